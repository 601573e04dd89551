package testkit

import (
	"math"
	"math/rand/v2"

	"github.com/phasemill/phasemill/internal/audio"
)

// Pink returns seeded pink noise at about −20 dBFS.
func Pink(seed uint64, frames int) []float64 {
	random := rand.New(rand.NewPCG(seed, 0))
	// One-pole filters two octaves apart add up to a slope of 3 dB an octave.
	var states [6]float64
	x := make([]float64, frames)
	for n := range x {
		white, corner := random.NormFloat64(), 1.0
		for i := range states {
			states[i] += corner * (white - states[i])
			x[n] += 0.02 * states[i] / math.Sqrt(corner)
			corner /= 4
		}
	}
	return x
}

// Delayed returns gain·x, later by some frames and cut to the same length.
func Delayed(x []float64, frames int, gain float64) []float64 {
	y := make([]float64, len(x))
	for n := frames; n < len(y); n++ {
		y[n] = gain * x[n-frames]
	}
	return y
}

// SNRDB returns the energy of want over that of its difference from got. It is
// +Inf for equal blocks, and −Inf for blocks of different shapes or with a NaN.
func SNRDB(want, got audio.Block) float64 {
	if len(want) != len(got) || want.Frames() != got.Frames() {
		return math.Inf(-1)
	}
	var signal, noise float64
	for c := range want {
		for n, x := range want[c] {
			signal, noise = signal+x*x, noise+(x-got[c][n])*(x-got[c][n])
		}
	}
	switch {
	case math.IsNaN(noise):
		return math.Inf(-1)
	case noise == 0:
		return math.Inf(1)
	}
	return 10 * math.Log10(signal/noise)
}
