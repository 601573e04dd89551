// WeighCells: an invocation makes one bin of one output.
GRID_OUT(0, dst)
GRID_IN(1, src)
GRID_IN(2, gains)
SIGNAL_IN(3, inputs)
SIGNAL_IN(4, cells)
INT(5, add)
layout(local_size_x = GROUP_SIZE) in;

void main() {
    Item at = itemOf(inputs.channels, dst.width);
    if (at.row >= dst.rows) return;
    int cell = int(cellsSample(0, at.band));
    vec2 sum = add != 0 ? dstComplex(at.row, at.part, at.band) : vec2(0.0);
    for (int t = 0; t < inputs.len; t++) {
        sum += gainsReal(at.row, at.part * inputs.len + t, cell) * srcComplex(at.row, int(inputsSample(at.part, t)), at.band);
    }
    dstSetComplex(at.row, at.part, at.band, sum);
}
