// ShapeBands: an invocation makes one bin of one channel.
GRID_OUT(0, dst)
GRID_IN(1, src)
GRID_IN(2, shapes)
GRID_IN(3, phasors)
TABLE(4, float, edges) // and after the last, the band of each bin
INT(5, bandCount)
INT(6, firstRow)
layout(local_size_x = GROUP_SIZE) in;

vec2 shaped(int row, int channel, int k) {
    int band = int(edges[bandCount + 1 + k]), plane = channel * SHAPE_PLANES;
    int offset = int(uint((firstRow + row) * NOISE_MULTIPLIER) >> (32 - NOISE_OFFSET_BITS));
    vec2 x = srcComplex(row, channel, k), biased = x + vec2(shapesReal(row, plane + SHAPE_BIAS, band), 0.0);
    vec2 noise = mul(phasorsComplex(0, 0, offset + k), biased / sqrt(dot(biased, biased) + POWER_FLOOR));
    vec2 y = shapesReal(row, plane + SHAPE_GAIN, band) * x + shapesReal(row, plane + SHAPE_NOISE, band) * noise;
    if (k != int(shapesReal(row, plane + SHAPE_TONE_BIN, band))) return y;
    return y + vec2(shapesReal(row, plane + SHAPE_TONE_RE, band), shapesReal(row, plane + SHAPE_TONE_IM, band));
}

void main() {
    Item at = itemOf(src.planes / 2, dst.width);
    if (at.row >= dst.rows) return;
    bool inside = at.band >= int(edges[0]) && at.band < int(edges[bandCount]);
    dstSetComplex(at.row, at.part, at.band, inside ? shaped(at.row, at.part, at.band) : vec2(0.0));
}
