// CorrelateCells: an invocation sums the bins of one cell for one pair.
GRID_OUT(0, dst)
GRID_IN(1, a)
GRID_IN(2, b)
SIGNAL_IN(3, pairs)
SIGNAL_IN(4, edges)
layout(local_size_x = GROUP_SIZE) in;

void main() {
    Item at = itemOf(dst.planes, dst.width);
    if (at.row >= dst.rows) return;
    int i = int(pairsSample(0, at.part)), j = int(pairsSample(1, at.part));
    int from = int(edgesSample(0, min(at.band, edges.len - 1)));
    int to = int(edgesSample(0, min(at.band + 1, edges.len - 1)));
    float sum = 0.0;
    for (int k = from; k < to; k++) sum += dot(aComplex(at.row, i, k), bComplex(at.row, j, k));
    dstSetReal(at.row, at.part, at.band, sum);
}
