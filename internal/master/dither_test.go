package master

import (
	"fmt"
	"math"
	"math/cmplx"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/dsp/fourier"
	"gonum.org/v1/gonum/dsp/window"
	"gonum.org/v1/gonum/stat"

	"github.com/phasemill/phasemill/internal/audio"
)

const step16 = 1.0 / 32768

// ditherError returns what dither adds to each channel, in steps.
func ditherError(t *testing.T, rateHz int, mode DitherMode, in ...[]float64) audio.Block {
	out := drain(t, Dither(source(rateHz, in...), 16, mode))
	for c, x := range out {
		for i, v := range x {
			x[i] = (v - in[c][i]) / step16
		}
	}
	return out
}

func TestTPDFErrorDoesNotDependOnTheSignal(t *testing.T) {
	for _, steps := range []float64{0.01, 0.25, 0.5, -100.8} {
		e := ditherError(t, 44100, TPDF, generate(100000, func(int) float64 { return steps * step16 }))[0]
		mean, variance := stat.MeanVariance(e, nil)
		requireNear(t, "mean", mean, 0, 0.006)
		requireNear(t, "variance", variance, 0.25, 0.006)
		for lag := 1; lag < 20; lag++ {
			requireNear(t, "autocorrelation", stat.Correlation(e[lag:], e[:len(e)-lag], nil), 0, 0.015)
		}
	}
}

func TestDitherIsIndependentBetweenChannels(t *testing.T) {
	x := sine(60000, 0.01234, 0.3, 1)
	for _, mode := range []DitherMode{TPDF, Shaped} {
		e := ditherError(t, 48000, mode, x, x, x, x, x, x, x)
		for a := range e {
			for b := range a {
				requireNear(t, fmt.Sprint("correlation of ", a, b), stat.Correlation(e[a], e[b], nil), 0, 0.03)
			}
		}
	}
}

// audibleDB returns the power of x, weighted by the ear's sensitivity.
func audibleDB(x []float64, rateHz int) float64 {
	power := 0.0
	for k, v := range fourier.NewFFT(len(x)).Coefficients(nil, window.Hann(x)) {
		hz := float64(k) * float64(rateHz) / float64(len(x))
		power += math.Pow(cmplx.Abs(v)/amplitude(hearingThresholdDB(hz)), 2)
	}
	return 10 * math.Log10(power)
}

func TestShapingMakesNoiseLessAudible(t *testing.T) {
	x := sine(1<<15, 0.01234, 0.3, 1)
	for rate, leastDB := range map[int]float64{8000: 1, 22050: 2, 32000: 5, 44100: 11, 48000: 13, 96000: 20, 384000: 20} {
		shaped, flat := ditherError(t, rate, Shaped, x)[0], ditherError(t, rate, TPDF, x)[0]
		peak, addedDB := peakOf(shaped), Decibels(stat.StdDev(shaped, nil)/stat.StdDev(flat, nil))
		gainedDB := audibleDB(flat, rate) - audibleDB(shaped, rate)
		t.Logf("%d Hz: %.1f dB less audible, %.1f dB more power, peak %.1f steps", rate, gainedDB, addedDB, peak)
		if !(gainedDB >= leastDB && peak < 32) {
			t.Errorf("%d Hz: want %g dB less, within 32 steps", rate, leastDB)
		}
	}
}

func TestDitherStaysOnTheGridAndInRange(t *testing.T) {
	for _, mode := range []DitherMode{TPDF, Shaped} {
		for _, bits := range []int{8, 16, 24, 32} {
			scale := gridScale(bits)
			in := audio.Block{sine(3000, 0.001, 1.01, 0), noise(1, 3000, math.MaxFloat64), generate(3000, func(int) float64 { return 1 })}
			for c, x := range drain(t, Dither(source(44100, in...), bits, mode)) {
				for i, v := range x {
					if !onGrid(v, scale) || v < -1 || v >= 1 || math.Abs(v-clamp(in[c][i], -1, 1))*scale > 32 {
						t.Fatalf("mode %d, %d bits: %v became %v", mode, bits, in[c][i], v)
					}
				}
			}
		}
	}
}

func TestDitherLeavesExactRunsAndNothingElse(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	var in []float64
	var exact []bool
	for len(in) < 60000 {
		run := []int{1, 5, exactRun - 1, exactRun, exactRun + 1, 700}[rng.IntN(6)]
		for i := range 1 + rng.IntN(40) + run {
			in, exact = append(in, float64(rng.IntN(9)-4)*step16), append(exact, i < run && run >= exactRun)
			if i >= run {
				in[len(in)-1] += step16 / 3
			}
		}
	}
	// Nudged off the grid, every sample is dithered, and all but surely to the same value.
	want := drain(t, Dither(source(48000, generate(len(in), func(i int) float64 { return in[i] + 1e-18 })), 16, TPDF))
	for i, v := range in {
		if exact[i] {
			want[0][i] = v
		}
	}
	for _, sizes := range [][]int{{100000}, {1}, {31, 33, 600}} {
		got := drain(t, Dither(source(48000, in), 16, TPDF), sizes...)
		requireSame(t, fmt.Sprint("reads of ", sizes), got.Slice(nil, exactRun, len(in)), want.Slice(nil, exactRun, len(in)))
	}
}

func TestDitherPassesAnExactChannelBesideAnother(t *testing.T) {
	other := noise(1, 5000, 1)
	exact := generate(5000, func(i int) float64 { return math.Floor(other[i]/step16) * step16 })
	for _, mode := range []DitherMode{TPDF, Shaped} {
		requireSame(t, "the exact channel", drain(t, Dither(source(44100, other, exact), 16, mode))[1:], audio.Block{exact})
	}
}
