package master

import "math"

// sinc is a Kaiser-windowed low-pass filter as a function of continuous time.
type sinc struct {
	cutoff float64 // the -6 dB point, as a fraction of the Nyquist frequency
	reach  float64 // half the length, in frames
	beta   float64
}

// at returns the impulse response t frames from the centre.
func (s sinc) at(t float64) float64 {
	if math.Abs(t) >= s.reach {
		return 0
	}
	if t == 0 {
		return s.cutoff
	}
	u := t / s.reach
	window := besselI0(s.beta*math.Sqrt(1-u*u)) / besselI0(s.beta)
	return window * math.Sin(math.Pi*s.cutoff*t) / (math.Pi * t)
}

// matrix returns taps for the convolve kernel, [length][convolveWidth], whose
// output j lies first + j·step frames after the first frame that it reads.
func (s sinc) matrix(length int, first, step float64) []float64 {
	taps := make([]float64, length*convolveWidth)
	for i := range taps {
		k, j := i/convolveWidth, i%convolveWidth
		taps[i] = s.at(first + float64(j)*step - float64(k))
	}
	return taps
}

func besselI0(x float64) float64 {
	sum, term := 1.0, 1.0
	for k := 1.0; term > 1e-17*sum; k++ {
		term *= x * x / (4 * k * k)
		sum += term
	}
	return sum
}
