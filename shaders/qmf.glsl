// What the two QMF shaders share. They declare the tables prototype, whose
// taps carry the sign of the modulation's period, hybrid and twiddles.
//
// Folded onto one period u, a slot is U[k] = Σ u[m]·exp(j2π(k+½)m/128), and
// U[127 − k] = conj(U[k]). So the even k up to 126 tell all, and they are one
// FFT of the 64 points (u[m] − j·u[m + 64])·exp(−j2πm/256), conjugated.
#define POINTS QMF_BANDS
#define TURN QMF_TURN
#define FFT_GROUP MAX_FFT_GROUP
#include "fft.glsl"

int pointFor(int band) { return (band & 1) == 0 ? band / 2 : POINTS - 1 - band / 2; }

// evenConjugated converts between U[band] and its point of the FFT.
vec2 evenConjugated(vec2 z, int band) { return (band & 1) == 0 ? conj(z) : z; }

// centring is exp(−jπ(k+½)·319.5/64), which makes U[k] the band X[k].
vec2 centring(int band) { return root((2 * band + 1) * (QMF_TAPS - 1), TURN); }

// A split band's record in hybrid is its QMF band and the sign of its imaginary
// part, and then its taps.
int sourceOf(int band) { return int(hybrid[band * (HYBRID_TAPS + 1)].x); }
vec2 mirror(int band, vec2 z) { return vec2(z.x, z.y * hybrid[band * (HYBRID_TAPS + 1)].y); }
vec2 tapOf(int band, int i) { return hybrid[band * (HYBRID_TAPS + 1) + 1 + i]; }
