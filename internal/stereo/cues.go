package stereo

import (
	"math"
	"math/cmplx"
)

// The quantisers' levels are part of the format.
var (
	ildLevelsDB = [...]float64{
		-50, -45, -40, -35, -30, -25, -22, -19, -16, -13, -10, -8, -6, -4, -2,
		0, 2, 4, 6, 8, 10, 13, 16, 19, 22, 25, 30, 35, 40, 45, 50,
	}
	iccLevels = [...]float64{1, 0.937, 0.84118, 0.60092, 0.36764, 0, -0.589, -1}
)

// Indices of the levels that mean something special.
const (
	centredILD    = len(ildLevelsDB) / 2
	incoherentICC = 5
	oppositeICC   = len(iccLevels) - 1
)

// cues are the indices of one band of one box.
type cues struct{ ild, icc, ipd, opd int }

// monoCues are those of two equal channels, and stand before the first set.
var monoCues = cues{ild: centredILD}

// pair is what is measured of a box's two inputs in one band.
type pair struct {
	powers [2]float64
	// coherence is the normalised cross-term, whose angle is the IPD.
	coherence complex128
}

// silence is a power, far below any file's noise, that keeps quotients finite.
const silence = 1e-24

// newPair takes silence for two equal channels.
func newPair(first, second float64, cross complex128) pair {
	first, second = max(first, 0)+silence, max(second, 0)+silence
	return pair{[2]float64{first, second}, scaled(cross+silence, 1/math.Sqrt(first*second))}
}

func (p pair) power() float64 { return p.powers[0] + p.powers[1] }

func (p pair) ildDB() float64 { return 10 * math.Log10(p.powers[0]/p.powers[1]) }

// nearest returns the index of the level that is closest to x, unless x is within
// slack steps of the cell of the index before, which then stays.
func nearest(levels []float64, x float64, before int, slack float64) int {
	best := before
	for _, step := range [2]int{-1, 1} {
		for i := best + step; i >= 0 && i < len(levels) && math.Abs(levels[i]-x) < math.Abs(levels[best]-x); i += step {
			best = i
		}
	}
	if best == before {
		return best
	}
	if step := math.Abs(levels[best]-levels[before]) / float64(abs(best-before)); math.Abs(x-levels[before]) < (0.5+slack)*step {
		return before
	}
	return best
}

// nearestPhase is nearest for the angle of z, in steps round the circle.
func nearestPhase(steps int, z complex128, before int, slack float64) int {
	away := wrap(cmplx.Phase(z)-phaseAngle(before, steps)) / phaseAngle(1, steps)
	if math.Abs(away) < 0.5+slack {
		return before
	}
	return (before + int(math.Round(away)) + steps) % steps
}

func phaseAngle(index, steps int) float64 { return 2 * math.Pi * float64(index) / float64(steps) }

// wrap brings an angle into ±π.
func wrap(angle float64) float64 { return angle - 2*math.Pi*math.RoundToEven(angle/(2*math.Pi)) }

func scaled(z complex128, gain float64) complex128 { return complex(gain*real(z), gain*imag(z)) }

func norm(z complex128) float64 { return real(z)*real(z) + imag(z)*imag(z) }
