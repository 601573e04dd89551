package master

import "math"

const (
	shaperOrder = 10
	// shaperDepthDB is the most by which the noise at one frequency may stand
	// above that at another. More would buy little, and load tweeters and codecs.
	shaperDepthDB = 36
)

// shaper feeds four channels' rounding errors back, so that their spectrum is
// that of 1 + Σ taps[k]·z^-(k+1).
type shaper struct {
	state [shaperOrder][lanes]float64 // of the transposed direct form
	taps  [shaperOrder]float64
}

// hearingThresholdDB is Terhardt's approximation of the threshold in quiet.
// It is held level in the bass, too narrow a band to be worth the filter's effort.
func hearingThresholdDB(hz float64) float64 {
	kHz := max(hz/1000, 0.5)
	return 3.64*math.Pow(kHz, -0.8) - 6.5*math.Exp(-0.6*(kHz-3.3)*(kHz-3.3)) + 1e-3*math.Pow(kHz, 4)
}

// shaperTaps returns the filter that leaves the least noise, weighted by the
// ear's sensitivity, at a rate. That is the linear predictor of a signal whose
// spectrum is the sensitivity.
func shaperTaps(rateHz int) (taps [shaperOrder]float64) {
	const points, keenestDB = 512, -5
	var correlation [shaperOrder + 1]float64
	for i := range points {
		part := (float64(i) + 0.5) / points
		thresholdDB := min(hearingThresholdDB(part*float64(rateHz)/2), keenestDB+shaperDepthDB)
		sensitivity := math.Pow(10, -thresholdDB/10)
		for lag := range correlation {
			correlation[lag] += sensitivity * math.Cos(math.Pi*part*float64(lag))
		}
	}
	// Levinson's recursion.
	residual := correlation[0]
	for m := range taps {
		sum := correlation[m+1]
		for k := range m {
			sum += taps[k] * correlation[m-k]
		}
		reflection, before := -sum/residual, taps
		for k := range m {
			taps[k] += reflection * before[m-1-k]
		}
		taps[m] = reflection
		residual *= 1 - reflection*reflection
	}
	// Rounding hides the last-place differences between machines' math libraries.
	for k, v := range taps {
		taps[k] = math.Round(v*(1<<14)) / (1 << 14)
	}
	return taps
}
