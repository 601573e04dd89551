// Crossfade: an invocation moves one sample of one channel.
SIGNAL_OUT(0, dst)
SIGNAL_IN(1, other)
SIGNAL_IN(2, gate)
INT(3, hop)
layout(local_size_x = GROUP_SIZE) in;

void main() {
    int c = itemIndex() / dst.len, n = itemIndex() % dst.len;
    if (c >= dst.channels) return;
    float g = mix(gateSample(0, n / hop), gateSample(0, n / hop + 1), float(n % hop) / float(hop));
    float y = dstSample(c, n);
    dstSetSample(c, n, y + g * (otherSample(c, n) - y));
}
