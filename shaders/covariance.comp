// Covariance: an invocation sums one band of one pair, or of one input's power.
GRID_OUT(0, dst)
GRID_IN(1, src)
#define ROUTING 2
TABLE(3, float, window)
INT(4, windowRows)
INT(5, rowsPerSet)
#include "routing.glsl"
layout(local_size_x = GROUP_SIZE) in;

void main() {
    Item at = itemOf(routing.pairs + routing.inputs, dst.width);
    if (at.row >= dst.rows) return;
    bool isPair = at.part < routing.pairs;
    ivec2 pair = isPair ? pairAt(at.part) : ivec2(at.part - routing.pairs);
    vec2 sum = vec2(0.0);
    for (int n = 0; n < windowRows; n++) {
        int row = at.row * rowsPerSet + n;
        sum += window[n] * mul(srcComplex(row, pair.x, at.band), conj(srcComplex(row, pair.y, at.band)));
    }
    if (isPair) {
        dstSetComplex(at.row, at.part, at.band, sum);
    } else {
        dstSetReal(at.row, powerPlane(pair.x), at.band, sum.x);
    }
}
