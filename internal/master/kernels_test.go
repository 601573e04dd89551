package master

import (
	"math"
	"slices"
	"testing"

	"github.com/phasemill/phasemill/internal/simd"
)

// arena hands out slices of noise with guard values between them.
type arena struct {
	all  []float64
	used int
}

func (a *arena) take(n int) []float64 {
	const guards = 9
	a.used += guards + n
	return a.all[a.used-n : a.used : a.used]
}

func (a *arena) lanes(channels, n int) *[lanes][]float64 {
	var view [lanes][]float64
	for l := range channels {
		view[l] = a.take(n)
	}
	return &view
}

// Each case runs a kernel on about n values and returns the results that are
// not in the arena. Sums may differ by a tolerance, relative to the level.
var kernelCases = []struct {
	name      string
	tolerance float64
	run       func(k kernels, a *arena, n int) []float64
}{
	{"extremes", 0, func(k kernels, a *arena, n int) []float64 {
		low, high := k.extremes(a.take(n))
		return []float64{low, high}
	}},
	{"curvature", 0, func(k kernels, a *arena, n int) []float64 { return []float64{k.curvature(a.take(n))} }},
	{"scale", 0, func(k kernels, a *arena, n int) []float64 { k.scale(a.take(n), 0.3); return nil }},
	{"attenuate", 0, func(k kernels, a *arena, n int) []float64 {
		k.attenuate(a.take(n), a.take(n), -0.5, 0.4)
		return nil
	}},
	{"convolve", 1e-13, func(k kernels, a *arena, n int) []float64 {
		k.convolve(a.take(3*11+convolveWidth), 11, a.take(3*5+n), 5, a.take(n*convolveWidth))
		return nil
	}},
	{"cubic", 1e-14, func(k kernels, a *arena, n int) []float64 {
		n -= n % tapMultiple
		k.cubic(a.take(n), a.take(4*n), -0.7)
		return nil
	}},
	{"dot", 1e-13, func(k kernels, a *arena, n int) []float64 {
		n -= n % tapMultiple
		return []float64{k.dot(a.take(n), a.take(n))}
	}},
	{"weigh", 1e-9, func(k kernels, a *arena, n int) []float64 {
		f, channels := newKFilter(44100), 1+n%lanes
		k.weigh(&f, a.lanes(channels, n))
		k.weigh(&f, a.lanes(channels, n))
		return slices.Concat(f.energy[:channels], f.history[4][:channels])
	}},
	{"gridRun", 0, func(k kernels, a *arena, n int) []float64 {
		x := a.take(n)
		for i := range n * 3 / 4 {
			x[i] = math.Round(x[i]*128) / 128
		}
		return []float64{float64(k.gridRun(x, 128))}
	}},
	{"noise", 0, func(k kernels, a *arena, n int) []float64 { k.noise(a.take(n), math.MaxUint32-20, 77); return nil }},
	{"round", 0, func(k kernels, a *arena, n int) []float64 { k.round(a.take(n), a.take(n), 128); return nil }},
	{"shape", 0, func(k kernels, a *arena, n int) []float64 {
		s, channels := shaper{taps: shaperTaps(44100)}, 1+n%lanes
		k.shape(&s, a.lanes(channels, n), a.lanes(channels, n), 128)
		k.shape(&s, a.lanes(channels, n), a.lanes(channels, n), 128)
		return nil
	}},
}

func TestAssemblyMatchesPortableKernels(t *testing.T) {
	if !simd.Enabled {
		t.Skip("only the portable kernels run here")
	}
	for _, c := range kernelCases {
		for _, level := range []float64{0, 1e-20, 1.2} {
			for _, n := range []int{0, 1, 2, 3, 4, 7, 8, 10, 15, 16, 17, 33, 66, 255} {
				run := func(k kernels) []float64 {
					a := &arena{all: noise(uint64(n), 20*n+200, level)}
					return slices.Concat(c.run(k, a, n), a.all)
				}
				got, want := run(fast), run(portable)
				for i := range want {
					if !(math.Abs(got[i]-want[i]) <= c.tolerance*max(level, 1e-90)) {
						t.Fatalf("%s, %d values at level %g: value %d is %v, want %v", c.name, n, level, i, got[i], want[i])
					}
				}
			}
		}
	}
}
