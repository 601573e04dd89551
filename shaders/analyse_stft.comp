// AnalyseSTFT: a work group windows and transforms BATCH frames. Each sample is
// windowed on its way into the FFT's registers, and each bin is stored once.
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
    scatter();

    // Points k and −k hold the spectra of the even and of the odd samples.
    for (int k = pointOf(0); frame.live && k < dst.width; k += THREADS) {
        vec2 own = points[cell(ownTransform(), k & (POINTS - 1))], mirrored = conj(points[cell(ownTransform(), -k & (POINTS - 1))]);
        vec2 bin = 0.5 * (own + mirrored - timesJ(mul(own - mirrored, root(k, 2 * POINTS))));
        dstSetComplex(frame.row, frame.channel * PHASES + frame.phase, k, k <= POINTS ? bin : vec2(0.0));
    }
}
