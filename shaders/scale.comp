// Scale: an invocation finishes one output's row of the matrix in one tile.
GRID_OUT(0, dst)
GRID_IN(1, alignment)
GRID_IN(2, covariance)
GRID_IN(3, gains)
#define ROUTING 4
#include "routing.glsl"
layout(local_size_x = GROUP_SIZE) in;

vec2 turnedGain(Item at, int e) { return gainsReal(0, e, at.band) * alignmentComplex(at.row, e, at.band); }

void main() {
    Item at = itemOf(routing.outputs, dst.width);
    if (at.row >= dst.rows) return;
    Span span = entriesOf(at.part);
    float want = 0.0, shares = 0.0;
    for (int e = span.from; e < span.to; e++) {
        Entry entry = entryAt(e);
        float gain = gainsReal(0, e, at.band);
        want += gain * gain * covarianceReal(at.row, powerPlane(entry.source), at.band);
        // A link and its reverse give the same term, so only those to earlier
        // entries, which come first, are taken.
        vec2 others = vec2(0.0);
        for (int l = entry.links.from; l < entry.links.from + e - span.from; l++) {
            Link link = linkAt(l);
            others += mul(turnedGain(at, link.entry), towards(link, covarianceComplex(at.row, link.pair, at.band)));
        }
        shares += dot(turnedGain(at, e), others);
    }
    float ratio = (want + POWER_FLOOR) / (max(want + 2.0 * shares, 0.0) + POWER_FLOOR);
    float scale = clamp(sqrt(ratio), MIN_SCALE, MAX_SCALE);
    for (int e = span.from; e < span.to; e++) {
        dstSetComplex(at.row, e, at.band, scale * turnedGain(at, e) - vec2(entryAt(e).gain, 0.0));
    }
}
