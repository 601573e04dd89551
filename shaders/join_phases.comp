// The last pass of an AnalyseSTFT that is too long for shared memory: an
// invocation makes one bin from the spectra of a frame's interleaved phases.
GRID_OUT(0, dst)
GRID_IN(1, parts) // phase p of channel c is complex quantity c·phases + p
TABLE(2, vec2, twiddles) // exp(−j2πk/size)
INT(3, size)
INT(4, channels)
layout(local_size_x = GROUP_SIZE) in;

void main() {
    Item at = itemOf(channels, dst.width);
    if (at.row >= dst.rows) return;
    int phases = parts.planes / dst.planes, period = size / phases, k = at.band & (period - 1);
    vec2 sum = vec2(0.0);
    for (int p = 0; p < phases; p++) {
        vec2 bin = partsComplex(at.row, at.part * phases + p, min(k, period - k));
        sum += mul(2 * k > period ? conj(bin) : bin, twiddles[(p * at.band) & (size - 1)]);
    }
    dstSetComplex(at.row, at.part, at.band, 2 * at.band <= size ? sum : vec2(0.0));
}
