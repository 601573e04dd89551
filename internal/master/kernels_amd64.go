//go:build !noasm

package master

import "github.com/phasemill/phasemill/internal/simd"

func init() {
	if simd.Enabled {
		fast = avx2
	}
}

// avx2 gives whole vectors to the assembly and the rest to the portable loops.
// It slices whatever the assembly will touch, so that bounds are still checked.
var avx2 = kernels{
	extremes: func(x []float64) (low, high float64) {
		n := len(x) &^ 15
		low, high = extremesAVX2(x[:n])
		restLow, restHigh := extremesGo(x[n:])
		return min(low, restLow), max(high, restHigh)
	},
	curvature: func(x []float64) float64 {
		if len(x) < 2 {
			return 0
		}
		n := (len(x) - 2) &^ 7
		return max(curvatureAVX2(x[:n+2]), curvatureGo(x[n:]))
	},
	scale: func(x []float64, factor float64) {
		n := len(x) &^ 7
		scaleAVX2(x[:n], factor)
		scaleGo(x[n:], factor)
	},
	attenuate: func(x, gains []float64, low, high float64) {
		n := len(x) &^ 3
		attenuateAVX2(x[:n], gains[:n], low, high)
		attenuateGo(x[n:], gains[n:], low, high)
	},
	convolve: func(dst []float64, dstStride int, src []float64, srcStride int, taps []float64) {
		const last = convolveRows - 1
		convolveAVX2(dst[:last*dstStride+convolveWidth], dstStride,
			src[:last*srcStride+len(taps)/convolveWidth], srcStride, taps)
	},
	cubic: func(dst, terms []float64, t float64) { cubicAVX2(dst, terms[:4*len(dst)], t) },
	dot:   func(a, b []float64) float64 { return dotAVX2(a, b[:len(a)]) },
	weigh: func(f *kFilter, x *[lanes][]float64) { weighAVX2(&f.history, &f.energy, &f.taps, x, denormalGuard) },
	gridRun: func(x []float64, scale float64) int {
		n := gridRunAVX2(x[:len(x)&^3], scale)
		return n + gridRunGo(x[n:], scale)
	},
	noise: func(dst []float64, counter, key uint32) {
		n := len(dst) &^ 7
		noiseAVX2(dst[:n], counter, key)
		noiseGo(dst[n:], counter+uint32(n), key)
	},
	round: func(noise, x []float64, scale float64) {
		n := len(noise) &^ 3
		roundAVX2(noise[:n], x[:n], scale)
		roundGo(noise[n:], x[n:], scale)
	},
	shape: func(s *shaper, noise, x *[lanes][]float64, scale float64) {
		shapeAVX2(&s.state, &s.taps, noise, x, scale)
	},
}
