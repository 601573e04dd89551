// What every shader starts with.
//
// A shader declares its arguments with the macros below, numbered in the order
// in which its Go method gives them, buffers first. Argument i has args[i] and,
// if it is a buffer, binding i.
uniform ivec4 args[MAX_ARGS];

#define INT(i, name) int name = args[i].x;
#define FLOAT(i, name) float name = intBitsToFloat(args[i].x);
#define TABLE(i, type, name) \
    layout(std430, binding = i) restrict readonly buffer name##Block { type name[]; };

// A signal is [channel][sample]. Declaring x gives xSample and xSetSample.
struct Signal { int offset, stride, channels, len; };

#define SIGNAL(i, name, access) \
    layout(std430, binding = i) access buffer name##Block { float name##Data[]; }; \
    Signal name = Signal(args[i].x, args[i].y, args[i].z, args[i].w); \
    float name##Sample(int c, int n) { return name##Data[name.offset + c * name.stride + n]; }
#define SIGNAL_IN(i, name) SIGNAL(i, name, restrict readonly)
#define SIGNAL_OUT(i, name) SIGNAL(i, name, restrict) \
    void name##SetSample(int c, int n, float value) { name##Data[name.offset + c * name.stride + n] = value; }

// A grid is [row][plane][band], with complex quantity q in planes 2q and 2q + 1.
// Declaring x gives xReal, xComplex, xSetReal and xSetComplex.
struct Grid { int offset, rows, planes, width; };

int indexIn(Grid g, int row, int plane, int band) { return g.offset + (row * g.planes + plane) * g.width + band; }

#define GRID(i, name, access) \
    layout(std430, binding = i) access buffer name##Block { float name##Data[]; }; \
    Grid name = Grid(args[i].x, args[i].y, args[i].z, args[i].w); \
    float name##Real(int row, int plane, int band) { return name##Data[indexIn(name, row, plane, band)]; } \
    vec2 name##Complex(int row, int q, int band) { \
        return vec2(name##Real(row, 2 * q, band), name##Real(row, 2 * q + 1, band)); \
    }
#define GRID_IN(i, name) GRID(i, name, restrict readonly)
#define GRID_OUT(i, name) GRID(i, name, restrict) \
    void name##SetReal(int row, int plane, int band, float value) { name##Data[indexIn(name, row, plane, band)] = value; } \
    void name##SetComplex(int row, int q, int band, vec2 z) { \
        name##SetReal(row, 2 * q, band, z.x); \
        name##SetReal(row, 2 * q + 1, band, z.y); \
    }

// Work groups are numbered along one line, which is folded when it is longer
// than an axis may be. So there may be a few more than were asked for.
int groupIndex() { return int(gl_WorkGroupID.y * gl_NumWorkGroups.x + gl_WorkGroupID.x); }

// itemIndex numbers the invocations of a shader whose groups have GROUP_SIZE.
int itemIndex() { return groupIndex() * GROUP_SIZE + int(gl_LocalInvocationIndex); }

// Item is one element of [row][part][band]. Neighbouring invocations have
// neighbouring bands, so that their loads and stores coalesce.
struct Item { int row, part, band; };

Item itemOf(int parts, int width) {
    int line = itemIndex() / width;
    return Item(line / parts, line % parts, itemIndex() % width);
}

// sync makes what the group has written to shared memory visible to all of it.
// Every invocation must reach it: mask the work, never return early.
void sync() {
    memoryBarrierShared();
    barrier();
}

vec2 mul(vec2 a, vec2 b) { return vec2(a.x * b.x - a.y * b.y, a.x * b.y + a.y * b.x); }
vec2 conj(vec2 z) { return vec2(z.x, -z.y); }
vec2 timesJ(vec2 z) { return vec2(-z.y, z.x); }
