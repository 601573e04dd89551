// MixTiles: an invocation makes one tile of one output.
GRID_OUT(0, dst)
GRID_IN(1, src)
GRID_IN(2, matrices)
#define ROUTING 3
INT(4, rowsPerSet)
#include "routing.glsl"
layout(local_size_x = GROUP_SIZE) in;

void main() {
    Item at = itemOf(routing.outputs, dst.width);
    if (at.row >= dst.rows) return;
    int set = at.row / rowsPerSet;
    float f = (float(at.row % rowsPerSet) + 0.5) / float(rowsPerSet);
    vec2 sum = vec2(0.0);
    Span span = entriesOf(at.part);
    for (int e = span.from; e < span.to; e++) {
        vec2 m = mix(matricesComplex(set, e, at.band), matricesComplex(set + 1, e, at.band), f);
        sum += mul(m, srcComplex(at.row, entryAt(e).source, at.band));
    }
    dstSetComplex(at.row, at.part, at.band, sum);
}
