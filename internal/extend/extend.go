// Package extend regenerates missing high frequencies from the low band.
//
// A phase vocoder makes patches that continue the harmonics. In a short-time
// spectrum they are shaped to an envelope, which Restore guesses and Decode reads
// from what Encode stored, and the result is added to the untouched input.
// docs/extend.md has the method and the format.
package extend

import (
	"cmp"
	"fmt"

	"github.com/phasemill/phasemill/internal/audio"
)

// Guard says which of the phase vocoder's blocks are padded with zeros.
type Guard string

// The guards.
const (
	GuardTransient Guard = "transient" // those with a transient off their centre
	GuardAlways    Guard = "always"
	GuardNever     Guard = "never"
)

const (
	// MinCutoffHz is the lowest cutoff.
	MinCutoffHz = 1000
	// DefaultUpToHz is the top of the new band, unless Nyquist is lower.
	DefaultUpToHz = 20000

	// leastWidth is how many times the cutoff the top of the new band must be.
	leastWidth = 1.02
)

// Options are the settings of Restore and Encode.
type Options struct {
	CutoffHz int // 0 has Restore find it
	UpToHz   int // 0 is DefaultUpToHz
	Guard    Guard
	// RateHz is the output's, or 0 for the input's.
	RateHz int
}

// At returns the options for an output at a rate.
func (o Options) At(rateHz int) Options {
	o.RateHz = rateHz
	return o
}

func (o Options) upToHz() int { return cmp.Or(o.UpToHz, DefaultUpToHz) }

// Check reports what is wrong with the frequencies, whatever the input.
func (o Options) Check() error {
	const maxHz = audio.MaxRateHz / 2
	switch {
	case o.CutoffHz != 0 && (o.CutoffHz < MinCutoffHz || o.CutoffHz >= maxHz):
		return fmt.Errorf("the cutoff is %d Hz, and must be at least %d and below half the sample rate, such as 8000", o.CutoffHz, MinCutoffHz)
	case o.upToHz() <= MinCutoffHz || o.upToHz() > maxHz:
		return fmt.Errorf("the top of the new band is %d Hz, and must be above %d and at most %d, such as 16000", o.UpToHz, MinCutoffHz, maxHz)
	case !hasRoom(o.CutoffHz, o.upToHz()):
		return fmt.Errorf("the new band would go up to %d Hz, which is not 2%% above the cutoff of %d Hz; raise --up-to or lower --cutoff", o.upToHz(), o.CutoffHz)
	}
	return nil
}

// CheckCutoff fails if a sample rate leaves no room above a cutoff.
func CheckCutoff(cutoffHz, rateHz int) error {
	if !hasRoom(cutoffHz, rateHz/2) {
		return fmt.Errorf("the cutoff of %d Hz is not 2%% below the Nyquist frequency, which is %d Hz at a rate of %d; lower --cutoff", cutoffHz, rateHz/2, rateHz)
	}
	return nil
}

// CheckCarrier fails if a carrier's rate cannot hold the band below a cutoff.
func CheckCarrier(cutoffHz, rateHz int) error {
	if 2*cutoffHz >= rateHz {
		return fmt.Errorf("the cutoff of %d Hz is not below the carrier's Nyquist frequency, which is %d Hz at a rate of %d; raise --rate or lower --cutoff",
			cutoffHz, rateHz/2, rateHz)
	}
	return nil
}

func hasRoom(cutoffHz, topHz int) bool { return float64(topHz) >= leastWidth*float64(cutoffHz) }

func checkFormat(f audio.Format) error {
	if f.RateHz < audio.MinRateHz || f.RateHz > audio.MaxRateHz {
		return fmt.Errorf("bandwidth extension needs a sample rate from %d to %d Hz, not %d Hz", audio.MinRateHz, audio.MaxRateHz, f.RateHz)
	}
	if f.Channels > audio.MaxChannels {
		return fmt.Errorf("bandwidth extension takes up to %d channels, not %d", audio.MaxChannels, f.Channels)
	}
	return nil
}

// Track is the output of Restore, Encode or Decode. Closing it closes their input.
type Track struct {
	audio.Source
	// The new band lies between these. Both are 0 if Restore left the track alone.
	CutoffHz, TopHz int

	// These are set when the track has been read to its end.
	PaddedShare   float64 // of the phase vocoder's blocks
	BitsPerSecond float64 // of the side information
}
