// Package master holds the stages that finish a track: resampling, loudness
// and peak metering, gain, limiting and dither. They run on the host in
// float64, add no delay, and give the same samples however they are read.
package master

import (
	"fmt"
	"math"

	"github.com/phasemill/phasemill/internal/audio"
)

// Decibels converts an amplitude to dB relative to full scale. Zero gives -Inf.
func Decibels(amplitude float64) float64 { return 20 * math.Log10(amplitude) }

func amplitude(dB float64) float64 { return math.Pow(10, dB/20) }

// gridScale returns the number of steps from zero to full scale in an integer
// sample of the given size.
func gridScale(bits int) float64 { return math.Ldexp(1, bits-1) }

func checkRate(job string, rateHz int) error {
	if rateHz < audio.MinRateHz || rateHz > audio.MaxRateHz {
		return fmt.Errorf("%s needs a sample rate from %d to %d Hz, not %d Hz",
			job, audio.MinRateHz, audio.MaxRateHz, rateHz)
	}
	return nil
}

// peakOf returns the largest magnitude in x.
func peakOf(x []float64) float64 {
	low, high := fast.extremes(x)
	return max(-low, high)
}

func ceilDiv(a, b int) int { return (a + b - 1) / b }
