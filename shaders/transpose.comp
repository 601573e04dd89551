// Transpose: a work group takes BATCH blocks from samples to grains. Their
// spectra never leave shared memory.
#pragma variants LOG2_SIZE 8 13
GRID_OUT(0, dst) // [block][channel][sample]
SIGNAL_IN(1, src)
SIGNAL_IN(2, blocks)
TABLE(3, float, plan) // the analysis window, the synthesis window, the patches, their weights
TABLE(4, vec2, twiddles)
INT(5, hop)
INT(6, blockLen)
INT(7, patchCount)
#include "stft.glsl"

float windowed(Frame frame, int n) {
    n -= (SIZE - blockLen) / 2;
    return n < 0 || n >= blockLen ? 0.0 : plan[n] * srcSample(frame.channel, frame.row * hop + n);
}

// sourceBin returns X[k]. Points k and −k hold the spectra of the even and of the odd samples.
vec2 sourceBin(int k) {
    vec2 own = points[cell(ownTransform(), k)], mirrored = conj(points[cell(ownTransform(), POINTS - k)]);
    return 0.5 * (own + mirrored - timesJ(mul(own - mirrored, root(k, SIZE))));
}

// patchedBin returns Y[k], gathered from every patch that lands on it.
vec2 patchedBin(int k) {
    vec2 sum = vec2(0.0);
    for (int p = 0, at = blockLen + dst.width; p < patchCount; p++, at += 5) {
        int order = int(plan[at]), from = int(plan[at + 1]), past = k - int(plan[at + 2]) - order * from;
        if (past < 0 || past >= order * int(plan[at + 3]) || past % order != 0) continue;
        vec2 x = sourceBin(from + past / order), phasor = x / sqrt(dot(x, x) + POWER_FLOOR);
        for (int turn = 1; turn < order; turn++) x = mul(x, phasor);
        sum += plan[int(plan[at + 4]) + past / order] * x;
    }
    return sum;
}

void store(Frame frame, int n, float x) {
    n -= (SIZE - dst.width) / 2;
    if (n >= 0 && n < dst.width) dstSetReal(frame.row, frame.channel, n, plan[blockLen + n] * (x / float(SIZE)));
}

void main() {
    Frame frame = ownFrame(blocks.len, src.channels);
    frame.row = int(blocksSample(0, frame.row));
    for (int r = 0; r < 8; r++) v[r] = vec2(windowed(frame, 2 * pointOf(r)), windowed(frame, 2 * pointOf(r) + 1));
    fft();
    for (int r = 0; r < 8; r++) points[cell(ownTransform(), pointOf(r))] = v[r];
    sync();

    // The inverse transform is the conjugate of the transform of the conjugate.
    for (int r = 0; r < 8; r++) {
        int k = pointOf(r);
        vec2 own = conj(patchedBin(k)), mirrored = patchedBin(POINTS - k);
        v[r] = own + mirrored - timesJ(mul(own - mirrored, root(k, SIZE)));
    }
    sync();
    fft();
    if (!frame.live) return;
    for (int r = 0; r < 8; r++) {
        store(frame, 2 * pointOf(r), v[r].x);
        store(frame, 2 * pointOf(r) + 1, -v[r].y);
    }
}
