// Regularise: a work group takes one output through every row, for a strip of
// bands. An invocation owns one entry in one band, keeps the row before in
// registers, and meets the output's other entries in shared memory.
//
// Along time alone, all strips run at once. ACROSS_BANDS, a tile also waits for
// the one below it, so each band runs one row behind its neighbour, in a
// diagonal wavefront, and each strip is a dispatch of its own.
#pragma variants ACROSS_BANDS 0 1
GRID_OUT(0, alignment)
#define ROUTING 1
INT(2, firstBand)
INT(3, stripBands)
INT(4, strips)
FLOAT(5, stepHalfTurns)
#include "routing.glsl"
layout(local_size_x = REGULARISE_GROUP) in;

// Both are [entry of the output][band of the strip].
shared vec2 drifts[REGULARISE_GROUP];
shared vec2 finished[REGULARISE_GROUP];

// unitPhasor returns exp(jπx) for x from 0 to 1, by the series about x = ½.
// GLSL leaves the precision of sin and cos open.
vec2 unitPhasor(float x) {
    float y = 3.14159265358979324 * (x - 0.5);
    vec2 series = vec2(1.0);
    for (int n = 12; n > 0; n -= 2) series = 1.0 - series * (y * y) * (1.0 / vec2(n * (n + 1), n * (n - 1)));
    return vec2(-y * series.x, series.y);
}

// turnBack returns the phasor that brings the angle of z within ±π·halfTurns.
vec2 turnBack(vec2 z, float halfTurns) {
    // The square of z is a fourth power of the signal, and could overflow.
    float scale = max(max(abs(z.x), abs(z.y)), TINY), size = scale * length(z / scale);
    vec2 limit = unitPhasor(halfTurns);
    if (halfTurns >= 1.0 || z.x + 10.0 * TINY >= limit.x * size) return vec2(1.0, 0.0);
    return mul(conj(z) / size, z.y < -TURN_BIAS * size ? conj(limit) : limit);
}

float allowedHalfTurns(float level, float levelBefore) {
    float share = level * level / (level * level + levelBefore * levelBefore + TINY * TINY);
    return clamp(ONSET_SLOPE * share - ONSET_OFFSET, stepHalfTurns, 1.0);
}

vec2 weighted(int row, int e, int band) { return alignmentReal(row, levelPlane(e), band) * alignmentComplex(row, e, band); }

void main() {
    int self = int(gl_LocalInvocationIndex), lane = self % stripBands;
    Span span = entriesOf(groupIndex() % routing.outputs);
    int strip = groupIndex() / routing.outputs;
    int e = span.from + self / stripBands, band = firstBand + strip * stripBands + lane;
    bool owner = e < span.to && strip < strips && band < alignment.width;
    Span links = owner ? entryAt(e).links : Span(0, 0);
    vec2 before = owner ? weighted(0, e, band) : vec2(0.0);
    float levelBefore = owner ? alignmentReal(0, levelPlane(e), band) : 0.0;

    for (int front = 1; front < alignment.rows + ACROSS_BANDS * (stripBands - 1); front++) {
        int row = front - ACROSS_BANDS * lane;
        bool working = owner && row >= 1 && row < alignment.rows;
        vec2 phasor = vec2(0.0);
        float level = 0.0;
        if (working) {
            phasor = alignmentComplex(row, e, band);
            level = alignmentReal(row, levelPlane(e), band);
            vec2 reference = before;
            if (ACROSS_BANDS == 1 && band > 0) reference += lane > 0 ? finished[self - 1] : weighted(row, e, band - 1);
            drifts[self] = mul(level * phasor, conj(reference));
        }
        sync();
        if (working) {
            vec2 z = drifts[self];
            for (int l = links.from; l < links.to; l++) {
                Link link = linkAt(l);
                z += alignmentReal(row, attractionPlane(link.pair), band) * drifts[self + (link.entry - e) * stripBands];
            }
            phasor = mul(phasor, turnBack(z, allowedHalfTurns(level, levelBefore)));
            alignmentSetComplex(row, e, band, phasor);
            before = level * phasor;
            levelBefore = level;
            if (ACROSS_BANDS == 1) finished[self] = before;
        }
        sync();
    }
}
