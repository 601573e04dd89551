package phasemill

import (
	"errors"
	"fmt"

	"github.com/phasemill/phasemill/internal/audio"
	"github.com/phasemill/phasemill/internal/chain"
	"github.com/phasemill/phasemill/internal/downmix"
	"github.com/phasemill/phasemill/internal/flow"
	"github.com/phasemill/phasemill/internal/layout"
)

func (Downmix) traits() chain.Traits { return chain.Traits{Name: "downmix", ReadsAhead: true} }

func (d Downmix) withFiles(visit func(path *string)) Step {
	visitLayout(&d.To, visit)
	visit(&d.Matrix)
	visit(&d.BRIR)
	return Step{Downmix: &d}
}

// downmixStep is a Downmix whose settings have been checked.
type downmixStep struct {
	method   string
	strength float64
	to       layout.Layout
	gains    layout.Gains
	matrix   string // the file, or "" for geometry
}

func (d Downmix) prepare() (chain.Opener, error) {
	s := downmixStep{
		strength: 1, matrix: d.Matrix,
		gains: layout.Gains{CentreDB: d.CentreGainDB, SurroundDB: d.SurroundGainDB, LFEDB: d.LFEGainDB},
	}
	var err error
	if s.method, err = oneOf("method", d.Method, "fine", "qmf", "passive"); err != nil {
		return nil, err
	}
	switch {
	case outside(d.Strength, 0, 1):
		return nil, fmt.Errorf("strength is %g, and must be from 0 to 1", *d.Strength)
	case d.To == "" && d.Matrix == "":
		return nil, errors.New("a downmix needs a layout to go to, such as --to stereo, or a matrix")
	case d.Matrix != "" && s.gains != layout.Gains{}:
		return nil, errors.New("a matrix sets every gain itself; leave out the centre, surround and LFE gains")
	case d.BRIR != "" || d.SideInfo:
		return nil, errors.New("brir and side_info are not supported by this release")
	case d.Strength != nil:
		s.strength = *d.Strength
	}
	if err := s.gains.Check(); err != nil {
		return nil, err
	}
	s.to, err = d.target()
	return s.open, err
}

// target returns the output's layout, and checks a matrix against it.
func (d Downmix) target() (to layout.Layout, err error) {
	if d.To != "" {
		if to, err = layout.Parse(d.To); err != nil {
			return to, err
		}
	}
	if d.Matrix == "" {
		return to, nil
	}
	m, err := layout.ReadMatrix(d.Matrix, layout.Layout{}, to)
	if err != nil || to.Known() {
		return to, err
	}
	if usual, _, err := layout.Resolve(0, len(m)); err == nil {
		return usual, nil
	}
	return layout.Discrete(len(m)), nil
}

// conversion returns the static part of the downmix for an input.
func (s downmixStep) conversion(in audio.Format, env chain.Env) (layout.Conversion, error) {
	from, err := env.Layout(in)
	switch {
	case err != nil && s.matrix == "":
		return layout.Conversion{}, err
	case s.matrix == "":
		return layout.Convert(from, s.to, s.gains)
	case err != nil:
		from = layout.Discrete(in.Channels) // a matrix needs no positions
	}
	m, err := layout.ReadMatrix(s.matrix, from, s.to)
	if err != nil {
		return layout.Conversion{}, err
	}
	return layout.WithMatrix(from, s.to, m), nil
}

func (s downmixStep) open(src audio.Source, env chain.Env) (chain.Stage, error) {
	format := src.Format()
	c, err := s.conversion(format, env)
	if err != nil {
		return chain.Stage{}, err
	}
	for _, note := range c.Notes {
		env.Log.Note(note)
	}
	if changesNothing(c) {
		format.Layout, format.Mask = s.to, s.to.Mask()
		explain := func() string { return "pass through, being " + s.to.Name + " already" }
		return chain.Stage{Source: flow.Relabel(src, format), Explain: explain, Untouched: true}, nil
	}
	mixed, err := downmix.New(src, downmix.Options{Method: downmix.Method(s.method), Conversion: c, Strength: s.strength}, env.Env)
	explain := func() string { return fmt.Sprintf("%s to %s, method %s\n%s", c.From.Name, c.To.Name, s.method, c) }
	return chain.Stage{Source: mixed, Explain: explain}, err
}

// changesNothing reports whether c sends every channel to its own place as it is.
func changesNothing(c layout.Conversion) bool {
	if len(c.From.Speakers) != len(c.To.Speakers) {
		return false
	}
	for o, row := range c.Matrix {
		for i, gain := range row {
			if i != o && gain != 0 {
				return false
			}
		}
		if row[o] != 1 || c.Equalisers[o][o] != layout.Flat || c.Trims[o] != layout.NoTrim {
			return false
		}
	}
	return true
}
