// AnalyseQMF: a work group folds and transforms QMF_SLOTS slots of one channel,
// leaves them in shared memory, and filters them along time into ROWS rows.
GRID_OUT(0, dst)
SIGNAL_IN(1, src)
TABLE(2, float, prototype)
TABLE(3, vec2, hybrid)
TABLE(4, vec2, twiddles)
#include "qmf.glsl"

const int ROWS = QMF_SLOTS - (HYBRID_TAPS - 1);

vec2 folded(int channel, int slot, int point) {
    int newest = slot * QMF_BANDS + QMF_TAPS - 1;
    vec2 sum = vec2(0.0);
    for (int period = 0; period < QMF_TAPS; period += 2 * POINTS) {
        int m = period + point;
        sum.x += prototype[m] * srcSample(channel, newest - m);
        sum.y -= prototype[m + POINTS] * srcSample(channel, newest - m - POINTS);
    }
    return mul(sum, root(point, 4 * POINTS));
}

vec2 qmfBand(int slot, int band) { return mul(evenConjugated(points[cell(slot, pointFor(band))], band), centring(band)); }

vec2 hybridBand(int row, int band) {
    if (band >= HYBRID_BANDS) return vec2(0.0);
    if (band >= SPLIT_BANDS) return qmfBand(row + HYBRID_TAPS / 2, band - SPLIT_BANDS + SPLIT_SOURCES);
    int source = sourceOf(band);
    vec2 sum = vec2(0.0);
    for (int slot = row; slot < row + HYBRID_TAPS; slot++) sum += mul(tapOf(band, row + HYBRID_TAPS - 1 - slot), qmfBand(slot, source));
    return mirror(band, sum);
}

void main() {
    int channel = groupIndex() % src.channels, firstRow = groupIndex() / src.channels * ROWS;
    int slot = firstRow + ownTransform();
    for (int m = pointOf(0); m < POINTS; m += THREADS) {
        points[cell(ownTransform(), m)] = slot < dst.rows + HYBRID_TAPS - 1 ? folded(channel, slot, m) : vec2(0.0);
    }
    gather();
    fft();
    scatter();
    for (int i = int(gl_LocalInvocationIndex); i < min(ROWS, dst.rows - firstRow) * dst.width; i += FFT_GROUP) {
        int row = i / dst.width, band = i % dst.width;
        dstSetComplex(firstRow + row, channel, band, hybridBand(row, band));
    }
}
