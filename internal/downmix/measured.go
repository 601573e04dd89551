package downmix

import (
	"errors"
	"io"

	"github.com/phasemill/phasemill/internal/audio"
	"github.com/phasemill/phasemill/internal/colour"
	"github.com/phasemill/phasemill/internal/stage"
)

// Measured is a downmix that also measures its colouration.
type Measured struct {
	audio.Source
	meter  *colour.Meter
	ended  bool
	result *colour.Result
}

// NewMeasured is New with a meter.
func NewMeasured(src audio.Source, o Options, env stage.Env) (*Measured, error) {
	c := o.Conversion
	trimmed := make([][]float64, len(c.Matrix))
	for out, row := range c.Matrix {
		for _, gain := range row {
			trimmed[out] = append(trimmed[out], gain*c.Trims[out].Gain)
		}
	}
	meter, err := colour.NewMeter(env.Backend, trimmed, src.Format().RateHz)
	if err != nil {
		return nil, err
	}
	mixed, err := New(meter.Input(src), o, env)
	if err != nil {
		meter.Close()
		return nil, err
	}
	return &Measured{Source: meter.Output(mixed), meter: meter}, nil
}

// Read implements audio.Source.
func (m *Measured) Read(dst audio.Block) (int, error) {
	n, err := m.Source.Read(dst)
	if (errors.Is(err, io.EOF) || err == nil && n < dst.Frames()) && !m.ended {
		result, failure := m.meter.Finish()
		if m.ended, m.result = true, result; failure != nil {
			return 0, failure
		}
	}
	return n, err
}

// Close implements audio.Source.
func (m *Measured) Close() error {
	defer m.meter.Close()
	return m.Source.Close()
}

// Colouration is nil until the stream has ended, and for silence.
func (m *Measured) Colouration() *colour.Result { return m.result }
