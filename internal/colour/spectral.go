package colour

import (
	"github.com/phasemill/phasemill/internal/audio"
	"github.com/phasemill/phasemill/internal/kernel"
)

// SpectralErrorDB compares two short signals channel by channel, for as long as
// both last. It is colouration in thirds of an octave, since parametric methods
// keep the power of about a critical band, and not of each partial. It is 0 if
// want is silent.
func SpectralErrorDB(k kernel.Backend, want, got audio.Block, rateHz int) (float64, error) {
	m, err := newMeter(k, identity(len(want)), rateHz, 3)
	if err != nil {
		return 0, err
	}
	defer m.Close()
	frames := min(want.Frames(), got.Frames())
	if err := m.in.add(want.Slice(nil, 0, frames)); err != nil {
		return 0, err
	}
	if err := m.out.add(got.Slice(nil, 0, frames)); err != nil {
		return 0, err
	}
	result, err := m.Finish()
	if result == nil {
		return 0, err
	}
	return result.OutputDB, nil
}
