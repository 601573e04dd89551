// ConvolveTiles: an invocation makes one tile of one output from the taps
// [firstTap, endTap). A long filter takes several dispatches, which add up.
GRID_OUT(0, dst)
GRID_IN(1, src)
GRID_IN(2, filters)
#define ROUTING 3
INT(4, firstTap)
INT(5, endTap)
#include "routing.glsl"
layout(local_size_x = GROUP_SIZE) in;

void main() {
    Item at = itemOf(routing.outputs, dst.width);
    if (at.row >= dst.rows) return;
    vec2 sum = firstTap > 0 ? dstComplex(at.row, at.part, at.band) : vec2(0.0);
    Span span = entriesOf(at.part);
    for (int e = span.from; e < span.to; e++) {
        // A sum for each entry keeps the rounding error of long filters down.
        int source = entryAt(e).source;
        vec2 filtered = vec2(0.0);
        for (int p = firstTap; p < endTap; p++) {
            filtered += mul(filtersComplex(p, e, at.band), srcComplex(at.row + filters.rows - 1 - p, source, at.band));
        }
        sum += filtered;
    }
    dstSetComplex(at.row, at.part, at.band, sum);
}
