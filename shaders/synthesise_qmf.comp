// SynthesiseQMF: a work group transforms QMF_SLOTS rows of one channel, leaves
// one period of each in shared memory, and gathers HOPS hops of output from them.
SIGNAL_OUT(0, dst)
GRID_IN(1, src)
TABLE(2, float, prototype)
TABLE(3, vec2, hybrid)
TABLE(4, vec2, twiddles)
#include "qmf.glsl"

const int OVERLAP = QMF_TAPS / QMF_BANDS;
const int HOPS = QMF_SLOTS - (OVERLAP - 1);

vec2 qmfBand(int channel, int row, int band) {
    if (band >= SPLIT_SOURCES) return srcComplex(row, channel, band - SPLIT_SOURCES + SPLIT_BANDS);
    vec2 sum = vec2(0.0);
    for (int split = 0; split < SPLIT_BANDS; split++) {
        if (sourceOf(split) == band) sum += mirror(split, srcComplex(row, channel, split));
    }
    return sum;
}

void main() {
    int channel = groupIndex() % dst.channels, firstRow = groupIndex() / dst.channels * HOPS;
    int row = firstRow + ownTransform();
    for (int band = pointOf(0); band < QMF_BANDS; band += THREADS) {
        vec2 x = row < src.rows ? qmfBand(channel, row, band) : vec2(0.0);
        points[cell(ownTransform(), pointFor(band))] = evenConjugated(mul(x, centring(band)), band);
    }
    gather();
    fft();
    // Point m now gives samples m and m + 64 of the period.
    for (int r = 0; r < 8; r++) v[r] = mul(v[r], root(pointOf(r), 4 * POINTS));
    scatter();
    int start = firstRow * QMF_BANDS;
    for (int n = int(gl_LocalInvocationIndex); n < min(HOPS * QMF_BANDS, dst.len - start); n += FFT_GROUP) {
        int newest = n / QMF_BANDS + OVERLAP - 1, m = n % QMF_BANDS;
        float sum = 0.0;
        for (int age = 0; age < OVERLAP; age++) sum += prototype[age * QMF_BANDS + m] * points[cell(newest - age, m)][age & 1];
        dstSetSample(channel, start + n, sum);
    }
}
