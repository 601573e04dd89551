package master

import (
	"math"

	"github.com/phasemill/phasemill/internal/audio"
)

// kFilter is the K-weighting of ITU-R BS.1770 for four channels: a shelf from
// x to y, then a high-pass from y to z whose numerator is 1, -2, 1.
type kFilter struct {
	history [6][lanes]float64 // x1, x2, y1, y2, z1, z2: one and two frames ago
	energy  [lanes]float64    // the sum of z²
	taps    [7]float64        // the shelf's b0, b1, b2, a1, a2, and the high-pass's denominator c1, c2
}

// newKFilter returns the filter for any rate. The standard gives coefficients
// for 48 kHz only; these are the analogue sections that transform to them.
func newKFilter(rateHz int) kFilter {
	const (
		shelfHz, shelfQ       = 1681.974450955533, 0.7071752369554196
		shelfDB, shelfMidPart = 3.999843853973347, 0.4996667741545416
		highPassHz, highPassQ = 38.13547087602444, 0.5003270373238773
	)
	k := math.Tan(math.Pi * shelfHz / float64(rateHz))
	high := amplitude(shelfDB)
	mid := math.Pow(high, shelfMidPart) * k / shelfQ
	a0 := 1 + k/shelfQ + k*k
	b0, b1, b2 := (high+mid+k*k)/a0, 2*(k*k-high)/a0, (high-mid+k*k)/a0
	a1, a2 := poles(k, shelfQ)
	c1, c2 := poles(math.Tan(math.Pi*highPassHz/float64(rateHz)), highPassQ)
	return kFilter{taps: [...]float64{b0, b1, b2, a1, a2, c1, c2}}
}

// poles returns the denominator of a second-order section under the bilinear
// transform, where k is its prewarped frequency.
func poles(k, q float64) (a1, a2 float64) {
	a0 := 1 + k/q + k*k
	return 2 * (k*k - 1) / a0, (1 - k/q + k*k) / a0
}

// channelWeights returns the power weights of BS.1770-4, annex 3: 1.41 for
// loudspeakers beside the listener, 0 for the LFE, and otherwise 1.
func channelWeights(format audio.Format) []float64 {
	weights := make([]float64, format.Channels)
	for c := range weights {
		weights[c] = 1
		if c >= len(format.Layout.Speakers) {
			continue
		}
		s := format.Layout.Speakers[c]
		side := math.Abs(math.Remainder(s.AzimuthDeg, 360))
		switch {
		case s.LFE:
			weights[c] = 0
		case math.Abs(s.ElevationDeg) < 30 && side >= 60 && side <= 120:
			weights[c] = 1.41
		}
	}
	return weights
}
