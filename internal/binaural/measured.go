package binaural

import (
	"errors"
	"fmt"

	"github.com/phasemill/phasemill/internal/audio"
	"github.com/phasemill/phasemill/internal/master"
)

// maxResponseS bounds the memory that a file of responses can take.
const maxResponseS = 10

// Measured is a set of responses from a file.
type Measured struct {
	format audio.Format
	taps   audio.Block
}

// Read reads responses from src, which has two channels for each loudspeaker.
func Read(src audio.Source) (*Measured, error) {
	f := src.Format()
	if f.Channels%ears != 0 {
		return nil, fmt.Errorf("it has %d channels; give it two for each loudspeaker, the left ear and then the right", f.Channels)
	}
	if f.RateHz < audio.MinRateHz || f.RateHz > audio.MaxRateHz {
		return nil, fmt.Errorf("its rate is %d Hz; give it one from %d to %d Hz", f.RateHz, audio.MinRateHz, audio.MaxRateHz)
	}
	m := &Measured{format: f, taps: make(audio.Block, f.Channels)}
	for part := audio.NewBlock(f.Channels, 1<<12); ; {
		n, err := audio.Fill(part, src)
		if err != nil {
			return nil, err
		}
		for c := range part {
			m.taps[c] = append(m.taps[c], part[c][:n]...)
		}
		switch {
		case m.taps.Frames() > maxResponseS*f.RateHz:
			return nil, fmt.Errorf("it lasts more than %d s; cut the responses shorter", maxResponseS)
		case m.taps.Frames() == 0:
			return nil, errors.New("it holds no samples")
		case n < part.Frames():
			return m, nil
		}
	}
}

// Speakers returns the number of loudspeakers.
func (m *Measured) Speakers() int { return len(m.taps) / ears }

// At returns the responses at a sample rate, with the gain that they have at their own.
func (m *Measured) At(rateHz int) (Responses, error) {
	if rateHz == m.format.RateHz {
		return Responses{Taps: m.taps}, nil
	}
	// A response may start at its first tap, so the resampler's ringing is given
	// room on both sides: 1/20 s is a whole number of samples at the usual rates.
	const roomsPerSecond = 20
	room := m.format.RateHz / roomsPerSecond
	padded := audio.NewBlock(len(m.taps), m.taps.Frames()+2*room)
	for c, taps := range m.taps {
		for n, tap := range taps {
			padded[c][room+n] = tap * float64(m.format.RateHz) / float64(rateHz)
		}
	}
	resampled, err := master.Resample(audio.FromBlock(m.format, padded), rateHz, 1)
	if err != nil {
		return Responses{}, err
	}
	defer resampled.Close()
	taps, err := audio.ReadAll(resampled)
	return Responses{Taps: taps, Lead: (room*rateHz + m.format.RateHz/2) / m.format.RateHz}, err
}
