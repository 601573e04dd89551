// MeasureBands: an invocation averages one band of one channel.
GRID_OUT(0, dst)
GRID_IN(1, src)
TABLE(2, float, edges)
INT(3, bandCount)
layout(local_size_x = GROUP_SIZE) in;

void main() {
    Item at = itemOf(src.planes / 2, dst.width);
    if (at.row >= dst.rows) return;
    vec2 means = vec2(0.0); // of power and magnitude
    if (at.band < bandCount) {
        int from = int(edges[at.band]), to = int(edges[at.band + 1]);
        for (int k = from; k < to; k++) {
            vec2 x = srcComplex(at.row, at.part, k);
            float power = dot(x, x) + POWER_FLOOR;
            means += vec2(power, sqrt(power));
        }
        means /= float(to - from);
    }
    dstSetComplex(at.row, at.part, at.band, means);
}
