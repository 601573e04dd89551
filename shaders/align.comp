// Align: an invocation finds the level and phasor of one entry in one tile.
// Working out each link's coherence afresh is cheaper than a second dispatch.
GRID_OUT(0, dst)
GRID_IN(1, covariance)
GRID_IN(2, gains)
#define ROUTING 3
FLOAT(4, strength)
#include "routing.glsl"
layout(local_size_x = GROUP_SIZE) in;

float amplitude(Item at, int source) { return sqrt(covarianceReal(at.row, powerPlane(source), at.band)); }

vec2 coherence(Item at, int pair, float a, float b) {
    return covarianceComplex(at.row, pair, at.band) / (a + TINY) / (b + TINY);
}

float attraction(vec2 gamma) { return strength * clamp(ATTRACTION_SLOPE * length(gamma) - ATTRACTION_OFFSET, 0.0, 1.0); }

void alignEntry(Item at) {
    Entry entry = entryAt(at.part);
    float own = amplitude(at, entry.source), level = abs(gainsReal(0, at.part, at.band)) * own;
    vec2 sum = vec2(entry.lead * level, 0.0);
    for (int l = entry.links.from; l < entry.links.to; l++) {
        Link link = linkAt(l);
        float other = amplitude(at, entryAt(link.entry).source);
        vec2 gamma = towards(link, coherence(at, link.pair, own, other));
        sum += link.pull * abs(gainsReal(0, link.entry, at.band)) * other * attraction(gamma) * gamma;
    }
    sum.x += TINY;
    dstSetReal(at.row, levelPlane(at.part), at.band, level);
    dstSetComplex(at.row, at.part, at.band, sum / max(length(sum), TINY / 2.0));
}

// The parts after the entries are the pairs, of which only the attraction is kept.
void main() {
    Item at = itemOf(routing.entries + routing.pairs, dst.width);
    if (at.row >= dst.rows) return;
    int p = at.part - routing.entries;
    if (p < 0) {
        alignEntry(at);
        return;
    }
    vec2 gamma = coherence(at, p, amplitude(at, pairAt(p).x), amplitude(at, pairAt(p).y));
    dstSetReal(at.row, attractionPlane(p), at.band, attraction(gamma));
}
