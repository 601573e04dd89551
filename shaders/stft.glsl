// The sizes of the STFT shaders, which define LOG2_SIZE.
//
// A frame of SIZE real samples is transformed as SIZE/2 complex points. One
// that is too long for shared memory is taken as PHASES interleaved frames.
#define SIZE (1 << LOG2_SIZE)
#define TURN SIZE
#if SIZE > 2 * MAX_FFT_POINTS
#define POINTS MAX_FFT_POINTS
#else
#define POINTS (SIZE / 2)
#endif
#define PHASES (SIZE / 2 / POINTS)
#if POINTS == MAX_FFT_POINTS
#define FFT_GROUP MAX_FFT_GROUP
#else
#define FFT_GROUP GROUP_SIZE
#endif
#include "fft.glsl"

// Frame is the transform that an invocation works on. One past the end repeats
// the last row, so that it can load and keep step, and stores nothing.
struct Frame { int row, channel, phase; bool live; };

Frame ownFrame(int rows, int channels) {
    int i = groupIndex() * BATCH + ownTransform(), line = i / PHASES, row = line / channels;
    return Frame(min(row, rows - 1), line % channels, i % PHASES, row < rows);
}
