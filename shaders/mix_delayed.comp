// MixDelayed: an invocation makes one sample of one output.
SIGNAL_OUT(0, dst)
SIGNAL_IN(1, src)
SIGNAL_IN(2, gains)
SIGNAL_IN(3, delays)
INT(4, hop)
layout(local_size_x = GROUP_SIZE) in;

// spline returns input i at t of the way from sample n to the next.
float spline(int i, int n, float t) {
    vec4 x = vec4(srcSample(i, n - 1), srcSample(i, n), srcSample(i, n + 1), srcSample(i, n + 2));
    float cubic = 3.0 * (x.y - x.z) + x.w - x.x;
    float square = x.x + x.z - 2.0 * x.y - cubic;
    return x.y + 0.5 * t * (x.z - x.x + t * (square + t * cubic));
}

void main() {
    int o = itemIndex() / dst.len, n = itemIndex() % dst.len;
    if (o >= dst.channels) return;
    int j = n / hop;
    float f = float(n % hop) / float(hop), sum = 0.0;
    for (int i = 0; i < src.channels; i++) {
        int path = o * src.channels + i;
        float gain = mix(gainsSample(path, j), gainsSample(path, j + 1), f);
        if (gain == 0.0) continue;
        // The whole samples are set aside first, to leave precision for the rest.
        float first = delaysSample(path, j), base = floor(first);
        precise float shift = (base - first) + f * (first - delaysSample(path, j + 1));
        sum += gain * spline(i, src.len - dst.len + n - int(base) + int(floor(shift)), fract(shift));
    }
    dstSetSample(o, n, sum);
}
