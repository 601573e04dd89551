// The first half of SynthesiseSTFT: a work group inverts and windows BATCH
// frames. overlap_add sums them.
#pragma variants LOG2_SIZE 5 16
GRID_OUT(0, frames) // [row][channel][sample]
GRID_IN(1, src)
TABLE(2, float, window)
TABLE(3, vec2, twiddles)
#include "stft.glsl"

// bin returns bin k, up to SIZE, of the whole frame.
vec2 bin(Frame frame, int k) {
    vec2 x = srcComplex(frame.row, frame.channel, min(k, SIZE - k));
    return vec2(x.x, (k & (SIZE / 2 - 1)) == 0 ? 0.0 : k > SIZE / 2 ? -x.y : x.y);
}

// phaseBin returns bin k, up to POINTS, of the frame's own phase.
vec2 phaseBin(Frame frame, int k) {
    if (PHASES == 1) return bin(frame, k);
    vec2 sum = vec2(0.0);
    for (int alias = k; alias < k + SIZE; alias += 2 * POINTS) sum += mul(bin(frame, alias), root(-frame.phase * alias, SIZE));
    return sum;
}

void main() {
    // Bins k and POINTS − k make the same two points of a transform whose real
    // and imaginary parts are the even and the odd samples. The inverse is the
    // conjugate of the transform of the conjugate.
    Frame frame = ownFrame(frames.rows, frames.planes);
    for (int k = pointOf(0); k <= POINTS / 2; k += THREADS) {
        vec2 own = conj(phaseBin(frame, k)), mirrored = phaseBin(frame, POINTS - k);
        vec2 even = own + mirrored, odd = timesJ(mul(own - mirrored, root(k, 2 * POINTS)));
        points[cell(ownTransform(), -k & (POINTS - 1))] = conj(even + odd);
        points[cell(ownTransform(), k)] = even - odd;
    }
    gather();
    fft();
    scatter();
    for (int n = pointOf(0); frame.live && n < 2 * POINTS; n += THREADS) {
        vec2 pair = points[cell(ownTransform(), n >> 1)] / float(SIZE);
        int i = n * PHASES + frame.phase;
        framesSetReal(frame.row, frame.channel, i, window[i] * ((n & 1) == 0 ? pair.x : -pair.y));
    }
}
