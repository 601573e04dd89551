package meta

import (
	"github.com/phasemill/phasemill/internal/audio"
	"github.com/phasemill/phasemill/internal/stage"
)

// Change says what processing did between an input and an output.
type Change struct {
	Old, New audio.Format
	// SamplesChanged is set if any sample may differ, be it only by dither.
	SamplesChanged bool
	// GainChanged is set if the level may differ: after a gain, a limiter that
	// acted, or any method. A change in the number of channels implies it.
	GainChanged bool
	// Loudness is the output's, or nil if it was not measured.
	Loudness *Loudness
}

// Loudness is a measurement by ITU-R BS.1770. A value that is NaN or infinite
// counts as not measured.
type Loudness struct {
	IntegratedLUFS, RangeLU, TruePeakDBTP float64
	MaxMomentaryLUFS, MaxShortTermLUFS    float64
}

// Correct returns the input's metadata m as it should be in the output.
func (m Metadata) Correct(c Change, log *stage.Log) Metadata {
	if c.SamplesChanged && m.side != nil {
		log.Note("the side information was dropped, because the samples that it describes have changed")
		m.side = nil
	}
	return m
}
