// A kernel.Routing, as routingTable lays it out. Define ROUTING as its
// argument's number before including this. Invocations that share a row read
// the same records, so they come from the cache as broadcasts.
TABLE(ROUTING, vec4, records)

struct Routing { int inputs, outputs, entries, pairs; };
Routing routing = Routing(args[ROUTING].x, args[ROUTING].y, args[ROUTING].z, args[ROUTING].w);

struct Span { int from, to; };
struct Entry { int source; float gain, lead; Span links; };
struct Link { int entry, pair; float pull, imaginarySign; };

Span entriesOf(int o) { return Span(int(records[o].x), int(records[o].y)); }

Entry entryAt(int e) {
    vec4 own = records[routing.outputs + e], next = records[routing.outputs + e + 1];
    return Entry(int(own.x), own.y, own.z, Span(int(own.w), int(next.w)));
}

ivec2 pairAt(int p) { return ivec2(records[routing.outputs + routing.entries + 1 + p].xy); }

Link linkAt(int l) {
    vec4 record = records[routing.outputs + routing.entries + 1 + routing.pairs + l];
    return Link(int(record.x), int(record.y), record.z, record.w);
}

// towards turns a pair's covariance or coherence into that from the link's own
// input to the other one.
vec2 towards(Link link, vec2 ofPair) { return vec2(ofPair.x, link.imaginarySign * ofPair.y); }

int powerPlane(int source) { return 2 * routing.pairs + source; }
int levelPlane(int e) { return 2 * routing.entries + e; }
int attractionPlane(int p) { return 3 * routing.entries + p; }
