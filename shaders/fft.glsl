// A Stockham FFT in shared memory. Define before including this:
//
//   POINTS      the length of a transform, at least 16
//   FFT_GROUP   the invocations in a work group, a multiple of POINTS/8; GLSL
//               4.30 wants a literal
//   TURN        the length of the table twiddles, a multiple of POINTS,
//               which holds exp(−j2πk/TURN)
//
// Each invocation keeps eight points in registers, and a group does BATCH
// transforms side by side. Passes have radix 8, and a factor of 4 or 2 that is
// left over is done in the registers, so 2048 points cross shared memory three
// times and 128 points twice.
const int THREADS = POINTS / 8; // for one transform
const int BATCH = FFT_GROUP / THREADS;
const int LEFT_OVER = POINTS / (POINTS >= 4096 ? 4096 : POINTS >= 512 ? 512 : POINTS >= 64 ? 64 : 8);

layout(local_size_x = FFT_GROUP) in;

shared vec2 points[8 * FFT_GROUP];

// v[r] is point pointOf(r) of transform ownTransform().
vec2 v[8];

int ownTransform() { return int(gl_LocalInvocationIndex / uint(THREADS)); }
int pointOf(int r) { return int(gl_LocalInvocationIndex % uint(THREADS)) + r * THREADS; }

// cell returns where a point lies in shared memory. The exclusive-or spreads
// strides of 8 and 64 over the banks; there is no room for padding.
int cell(int transform, int point) {
    int i = transform * POINTS + point;
    return i ^ ((i >> 3) & 15);
}

// root returns exp(−j2πk/n), for n that divides TURN.
vec2 root(int k, int n) { return twiddles[(k * (TURN / n)) & (TURN - 1)]; }

void dft2(inout vec2 a, inout vec2 b) {
    vec2 sum = a + b;
    b = a - b;
    a = sum;
}

void dft4(inout vec2 a, inout vec2 b, inout vec2 c, inout vec2 d) {
    vec2 evenSum = a + c, evenDifference = a - c, oddSum = b + d, oddDifference = timesJ(b - d);
    a = evenSum + oddSum;
    b = evenDifference - oddDifference;
    c = evenSum - oddSum;
    d = evenDifference + oddDifference;
}

void dft8() {
    const float HALF_ROOT2 = 0.70710678118654752;
    dft4(v[0], v[2], v[4], v[6]);
    dft4(v[1], v[3], v[5], v[7]);
    vec2 even[4] = vec2[](v[0], v[2], v[4], v[6]);
    vec2 odd[4] = vec2[](v[1], HALF_ROOT2 * (v[3] - timesJ(v[3])), -timesJ(v[5]), -HALF_ROOT2 * (v[7] + timesJ(v[7])));
    for (int r = 0; r < 4; r++) {
        v[r] = even[r] + odd[r];
        v[r + 4] = even[r] - odd[r];
    }
}

// gather takes the points from shared memory, once the group has put them there.
void gather() {
    sync();
    for (int r = 0; r < 8; r++) v[r] = points[cell(ownTransform(), pointOf(r))];
    sync();
}

// scatter puts the points in shared memory, for the group to read.
void scatter() {
    for (int r = 0; r < 8; r++) points[cell(ownTransform(), pointOf(r))] = v[r];
    sync();
}

// pass8 joins transforms of length span, eight at a time. Unless that finishes
// the whole, it deals the points out for the next pass.
void pass8(int span) {
    int k = pointOf(0) & (span - 1);
    if (span > 1) {
        // Four products cost less than four more scattered loads.
        vec2 w1 = root(k, 8 * span), w2 = root(2 * k, 8 * span), w4 = root(4 * k, 8 * span), w3 = mul(w1, w2);
        vec2 w[8] = vec2[](vec2(1.0, 0.0), w1, w2, w3, w4, mul(w4, w1), mul(w4, w2), mul(w4, w3));
        for (int r = 1; r < 8; r++) v[r] = mul(v[r], w[r]);
    }
    dft8();
    if (8 * span < POINTS) {
        for (int r = 0; r < 8; r++) points[cell(ownTransform(), 8 * (pointOf(0) - k) + k + r * span)] = v[r];
        gather();
    }
}

// fft replaces x in v by X[k] = Σ x[n]·exp(−j2πkn/POINTS).
void fft() {
    pass8(1);
    if (POINTS >= 64) pass8(8);
    if (POINTS >= 512) pass8(64);
    if (POINTS >= 4096) pass8(512);
    if (LEFT_OVER == 4) {
        for (int r = 2; r < 8; r++) v[r] = mul(v[r], root(pointOf(r & 1) * (r >> 1), POINTS));
        dft4(v[0], v[2], v[4], v[6]);
        dft4(v[1], v[3], v[5], v[7]);
    } else if (LEFT_OVER == 2) {
        for (int r = 0; r < 4; r++) {
            v[r + 4] = mul(v[r + 4], root(pointOf(r), POINTS));
            dft2(v[r], v[r + 4]);
        }
    }
}
