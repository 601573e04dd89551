package stereo

import "math"

// A weighting is a signal, as a weight for each of a mixer's inputs.
type weighting []complex128

// add adds gain times other to w.
func (w weighting) add(gain complex128, other weighting) {
	for i, v := range other[:len(w)] {
		w[i] += gain * v
	}
}

func (w weighting) scale(gain float64) {
	for i, v := range w {
		w[i] = scaled(v, gain)
	}
}

// weightings returns n silent signals.
func weightings(n, inputs int) []weighting {
	all, each := make(weighting, n*inputs), make([]weighting, n)
	for i := range each {
		each[i] = all[i*inputs:][:inputs]
	}
	return each
}

// covariance is that of a mixer's inputs in one band, as [input][input]. Inputs
// that share no output are not measured, and have zero.
type covariance []weighting

// cross returns the mean of a·conj(b).
func (c covariance) cross(a, b weighting) (sum complex128) {
	for i, weight := range a {
		if weight == 0 {
			continue
		}
		var row complex128
		for j, v := range c[i][:len(b)] {
			row += v * complex(real(b[j]), -imag(b[j]))
		}
		sum += weight * row
	}
	return sum
}

func (c covariance) power(w weighting) float64 { return max(real(c.cross(w, w)), 0) }

// maxBoost limits every correction of a level.
const maxBoost = 3

// boost returns the gain that brings a power to what it should be.
func boost(want, got float64) float64 {
	return min(math.Sqrt((want+silence)/(got+silence)), maxBoost)
}

// matrix has the signal of each output in each band, as [band][output].
type matrix [][]weighting

func newMatrix(bands, outputs, inputs int) matrix {
	m := make(matrix, bands)
	for band := range m {
		m[band] = weightings(outputs, inputs)
	}
	return m
}

// between sets w to a mix of a and b, as the middle of a glide. Weights whose
// phases differ would partly cancel on the way, so it is raised until the two
// straight lines through it have the ends' power on average.
func (w weighting) between(a, b weighting, share float64, c covariance) {
	for i := range w {
		w[i] = a[i] + scaled(b[i]-a[i], share)
	}
	g := boost((1-share)*c.power(a)+share*c.power(b), c.power(w))
	// The normalised mix has a correlation of 1/g with the ends, so that with a
	// further gain x the mean power is (1 + x/g + x²)/3.
	w.scale((math.Sqrt(1+8*g*g) - 1) / 2)
}
