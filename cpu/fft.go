package cpu

import (
	"math"

	"github.com/phasemill/phasemill/internal/kernel"
)

// The complex FFT is a chain of Stockham passes between two arrays. A pass of
// radix R over sub-transforms of length n, which lie s apart, is
//
//	dst[q + s(Rp + j)] = exp(−j2πpj/n)·Σ_k src[q + s(p + kn/R)]·exp(−j2πjk/R)
//
// for q < s, p < n/R and j < R. It leaves sub-transforms of length n/R that lie
// sR apart, and the last pass leaves the bins in their natural order.
type passFunc func(dst, src, twiddles []float32, stride, s int)

type fftRoutines struct {
	// The portable set has none of these, and uses radix4Go for any s.
	// radix4 and radix8 need s to be a multiple of eight.
	radix4, radix8 passFunc
	// last4 and last8 are those passes for n = R, where every twiddle is one.
	last4, last8 passFunc
	// first8 is the radix-8 pass for s = 1, with a vector's lanes across p.
	// firstReal8 is pack and first8 together.
	first8     func(dst, src, twiddles []float32, stride int)
	firstReal8 func(dst, x, window, twiddles []float32, stride int)

	untangle func(dstRe, dstIm, srcRe, srcIm, twiddles []float32)
	overlap  func(dst, even, odd, window []float32)
}

var portableFFT = fftRoutines{untangle: untangleGo, overlap: overlapGo}

// fft is a plan for a complex transform.
type fft struct {
	size   int
	stride int // from real to imaginary parts in the work arrays
	// vector says that the plan starts with first8 or firstReal8, for which it
	// has these twiddles.
	vector           bool
	first, firstReal []float32
	passes           []pass
}

type pass struct {
	run      passFunc
	s        int
	twiddles []float32 // [p][j−1][re, im]
}

type fftKey struct {
	*fftRoutines
	size int
}

var ffts = kernel.Plans(func(key fftKey) *fft {
	// The odd number of cache lines keeps the four arrays in different cache sets.
	f := &fft{size: key.size, stride: key.size + 48, vector: key.first8 != nil && key.size >= 64}
	n, s := f.size, 1
	if f.vector {
		f.first = laneTwiddles(n, [8]int{0, 1, 2, 3, 4, 5, 6, 7})
		f.firstReal = laneTwiddles(n, [8]int{0, 1, 4, 5, 2, 3, 6, 7})
		n, s = n/8, 8
	}
	for n > 1 {
		radix, run := key.choosePass(n, f.vector)
		f.passes = append(f.passes, pass{run, s, passTwiddles(n, radix)})
		n, s = n/radix, s*radix
	}
	return f
})

func (r *fftRoutines) choosePass(n int, vector bool) (radix int, run passFunc) {
	switch {
	case !vector && n == 2:
		return 2, last2Go
	case !vector:
		return 4, radix4Go
	case n == 4:
		return 4, r.last4
	case n == 8:
		return 8, r.last8
	case n == 16:
		return 4, r.radix4
	}
	return 8, r.radix8
}

// turn returns exp(j2π·turns).
func turn(turns float64) (re, im float64) {
	im, re = math.Sincos(2 * math.Pi * turns)
	return re, im
}

func passTwiddles(n, radix int) []float32 {
	var values []float64
	for p := range n / radix {
		for j := 1; j < radix; j++ {
			re, im := turn(-float64(p*j) / float64(n))
			values = append(values, re, im)
		}
	}
	return table(values)
}

// laneTwiddles returns the twiddles of a first pass as [p/8][j−1][re, im][lane],
// where a lane holds the p that order says.
func laneTwiddles(n int, order [8]int) []float32 {
	var values []float64
	for p := 0; p < n/8; p += 8 {
		for j := 1; j < 8; j++ {
			var re, im [8]float64
			for lane, offset := range order {
				re[lane], im[lane] = turn(-float64((p+offset)*j) / float64(n))
			}
			values = append(append(values, re[:]...), im[:]...)
		}
	}
	return table(values)
}

// workLen is the length of the scratch space that arrays divides.
func (f *fft) workLen() int { return 4 * f.stride }

func (f *fft) arrays(work []float32) (a, b []float32) {
	return work[:f.size], work[2*f.stride:][:f.size]
}

// transform returns the FFT of a, in a or b.
func (r *fftRoutines) transform(f *fft, a, b []float32) []float32 {
	if f.vector {
		r.first8(b, a, f.first, f.stride)
		a, b = b, a
	}
	return f.finish(a, b)
}

// transformPacked returns the FFT of what pack makes of x, in a or b.
func (r *fftRoutines) transformPacked(f *fft, a, b, x, window []float32) []float32 {
	if f.vector {
		r.firstReal8(a, x, window, f.firstReal, f.stride)
	} else {
		pack(a, x, window, f.stride)
	}
	return f.finish(a, b)
}

func (f *fft) finish(a, b []float32) []float32 {
	for _, p := range f.passes {
		p.run(b, a, p.twiddles, f.stride, p.s)
		a, b = b, a
	}
	return a
}

// pack makes the even samples of x·window real parts, and the odd ones imaginary.
func pack(dst, x, window []float32, stride int) {
	re, im := parts(dst, stride, len(dst))
	for n := range re {
		re[n], im[n] = x[2*n]*window[2*n], x[2*n+1]*window[2*n+1]
	}
}

func radix4Go(dst, src, twiddles []float32, stride, s int) {
	yr, yi := parts(dst, stride, len(dst))
	xr, xi := parts(src, stride, len(dst))
	quarter := len(dst) / 4
	for p := range quarter / s {
		w := twiddles[6*p:][:6]
		for in, out := s*p, 4*s*p; in < s*(p+1); in, out = in+1, out+1 {
			b, c, d := in+quarter, in+2*quarter, in+3*quarter
			sumR, sumI, difR, difI := xr[in]+xr[c], xi[in]+xi[c], xr[in]-xr[c], xi[in]-xi[c]
			oddR, oddI, rotR, rotI := xr[b]+xr[d], xi[b]+xi[d], xi[b]-xi[d], xr[d]-xr[b]
			yr[out], yi[out] = sumR+oddR, sumI+oddI
			yr[out+s], yi[out+s] = mul(difR+rotR, difI+rotI, w[0], w[1])
			yr[out+2*s], yi[out+2*s] = mul(sumR-oddR, sumI-oddI, w[2], w[3])
			yr[out+3*s], yi[out+3*s] = mul(difR-rotR, difI-rotI, w[4], w[5])
		}
	}
}

func last2Go(dst, src, _ []float32, stride, s int) {
	yr, yi := parts(dst, stride, len(dst))
	xr, xi := parts(src, stride, len(dst))
	for q := range s {
		yr[q], yi[q], yr[q+s], yi[q+s] = xr[q]+xr[q+s], xi[q]+xi[q+s], xr[q]-xr[q+s], xi[q]-xi[q+s]
	}
}

// mul multiplies two complex numbers. Go's complex64 would do it in float64.
func mul(ar, ai, br, bi float32) (re, im float32) { return ar*br - ai*bi, ar*bi + ai*br }
