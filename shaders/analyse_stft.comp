// AnalyseSTFT: a work group windows and transforms BATCH frames. Each sample is
// loaded into the FFT's registers, and each bin stored from them.
//
// Phase p of channel c goes to complex quantity c·PHASES + p of dst. With more
// than one phase, join_phases finishes the transform.
#pragma variants LOG2_SIZE 5 16
GRID_OUT(0, dst)
SIGNAL_IN(1, src)
TABLE(2, float, window)
TABLE(3, vec2, twiddles)
INT(4, hop)
#include "stft.glsl"

float windowed(Frame frame, int n) {
    n = n * PHASES + frame.phase;
    return window[n] * srcSample(frame.channel, frame.row * hop + n);
}

void main() {
    Frame frame = ownFrame(dst.rows, src.channels);
    for (int r = 0; r < 8; r++) v[r] = vec2(windowed(frame, 2 * pointOf(r)), windowed(frame, 2 * pointOf(r) + 1));
    fft();
    for (int r = 0; r < 8; r++) points[cell(ownTransform(), pointOf(r))] = v[r];
    sync();
    if (!frame.live) return;

    // Points k and −k hold the spectra of the even and of the odd samples.
    int q = frame.channel * PHASES + frame.phase;
    for (int r = 0; r < 8; r++) {
        int k = pointOf(r);
        vec2 mirrored = conj(points[cell(ownTransform(), -k & (POINTS - 1))]);
        dstSetComplex(frame.row, q, k, 0.5 * (v[r] + mirrored - timesJ(mul(v[r] - mirrored, root(k, 2 * POINTS)))));
    }
    for (int k = POINTS + pointOf(0); k < dst.width; k += THREADS) {
        dstSetComplex(frame.row, q, k, vec2(k == POINTS ? v[0].x - v[0].y : 0.0, 0.0));
    }
}
