// MixSignals: an invocation makes one sample of one output.
SIGNAL_OUT(0, dst)
SIGNAL_IN(1, src)
#define ROUTING 2
INT(3, add)
#include "routing.glsl"
layout(local_size_x = GROUP_SIZE) in;

void main() {
    int o = itemIndex() / dst.len, n = itemIndex() % dst.len;
    if (o >= routing.outputs) return;
    float sum = add != 0 ? dstSample(o, n) : 0.0;
    Span span = entriesOf(o);
    for (int e = span.from; e < span.to; e++) {
        Entry entry = entryAt(e);
        sum += entry.gain * srcSample(entry.source, n);
    }
    dstSetSample(o, n, sum);
}
