// The second half of SynthesiseSTFT: an invocation gathers one sample from the
// frames that overlap it, so no two write to one place.
SIGNAL_OUT(0, dst)
GRID_IN(1, frames) // [row][channel][sample]
INT(2, hop)
layout(local_size_x = GROUP_SIZE) in;

void main() {
    Item at = itemOf(dst.channels, hop);
    int n = at.row * hop + at.band;
    if (n >= dst.len) return;
    float sum = 0.0;
    for (int row = at.row, i = frames.width - hop + at.band; i >= 0 && row < frames.rows; row++, i -= hop) {
        sum += framesReal(row, at.part, i);
    }
    dstSetSample(at.part, n, sum);
}
