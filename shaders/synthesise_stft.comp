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
    if ((k & (SIZE / 2 - 1)) == 0) return vec2(x.x, 0.0);
    return k > SIZE / 2 ? conj(x) : x;
}

// phaseBin returns bin k, up to POINTS, of the frame's own phase.
vec2 phaseBin(Frame frame, int k) {
    if (PHASES == 1) return bin(frame, k);
    vec2 sum = vec2(0.0);
    for (int p = 0; p < PHASES; p++) {
        int alias = k + 2 * POINTS * p;
        sum += mul(bin(frame, alias), root(-frame.phase * alias, SIZE));
    }
    return sum;
}

void store(Frame frame, int n, float x) {
    n = n * PHASES + frame.phase;
    framesSetReal(frame.row, frame.channel, n, window[n] * (x / float(SIZE)));
}

void main() {
    // The inverse transform is the conjugate of the transform of the conjugate.
    Frame frame = ownFrame(frames.rows, frames.planes);
    for (int r = 0; r < 8; r++) {
        int k = pointOf(r);
        vec2 own = conj(phaseBin(frame, k)), mirrored = phaseBin(frame, POINTS - k);
        v[r] = own + mirrored - timesJ(mul(own - mirrored, root(k, 2 * POINTS)));
    }
    fft();
    if (!frame.live) return;
    for (int r = 0; r < 8; r++) {
        store(frame, 2 * pointOf(r), v[r].x);
        store(frame, 2 * pointOf(r) + 1, -v[r].y);
    }
}
