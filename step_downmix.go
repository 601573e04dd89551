package phasemill

import (
	"errors"
	"fmt"
	"strings"

	"github.com/phasemill/phasemill/internal/audio"
	"github.com/phasemill/phasemill/internal/chain"
	"github.com/phasemill/phasemill/internal/downmix"
	"github.com/phasemill/phasemill/internal/flow"
	"github.com/phasemill/phasemill/internal/layout"
)

func (d Downmix) traits() chain.Traits {
	return chain.Traits{Name: "downmix", ReadsAhead: true, ReadsSideInfo: d.SideInfo}
}

func (d Downmix) withFiles(visit func(path *string)) Step {
	visitLayout(&d.To, visit)
	visit(&d.Matrix)
	visit(&d.BRIR)
	return Step{Downmix: &d}
}

// downmixStep is a Downmix whose settings have been checked.
type downmixStep struct {
	method      downmix.Method
	methodGiven bool
	strength    float64
	to          layout.Layout
	gains       layout.Gains
	matrix      string // the file, or "" for geometry
}

func (d Downmix) prepare() (chain.Opener, error) {
	s, err := d.settings()
	switch {
	case err != nil:
		return nil, err
	case strings.EqualFold(d.To, toBinaural):
		return d.prepareBinaural(s)
	case d.To == "" && d.Matrix == "":
		return nil, errors.New("a downmix needs a layout to go to, such as --to stereo, or a matrix")
	case d.BRIR != "":
		return nil, errors.New("--brir goes with --to binaural")
	case d.SideInfo && s.method == downmix.Passive:
		return nil, errors.New("the passive method has no use for side information; leave out --side-info or --method")
	}
	s.to, err = d.target()
	return s.open, err
}

// settings checks all but the target.
func (d Downmix) settings() (downmixStep, error) {
	method, err := oneOf("method", d.Method, "fine", "qmf", "passive")
	s := downmixStep{
		method: downmix.Method(method), methodGiven: d.Method != "", strength: 1, matrix: d.Matrix,
		gains: layout.Gains{CentreDB: d.CentreGainDB, SurroundDB: d.SurroundGainDB, LFEDB: d.LFEGainDB},
	}
	switch {
	case err != nil:
		return s, err
	case outside(d.Strength, 0, 1):
		return s, fmt.Errorf("strength is %g, and must be from 0 to 1", *d.Strength)
	case d.Matrix != "" && s.gains != layout.Gains{}:
		return s, errors.New("a matrix sets every gain itself; leave out the centre, surround and LFE gains")
	case d.Strength != nil:
		s.strength = *d.Strength
	}
	return s, s.gains.Check()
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
	o := downmix.Options{Method: s.method, Conversion: c, Strength: s.strength}
	if env.SideIn != nil {
		if o.Stored, err = downmix.OpenStored(env.SideIn, format); err != nil {
			return chain.Stage{}, err
		}
		if o.Method = o.Stored.Method(); s.methodGiven && o.Method != s.method {
			return chain.Stage{}, fmt.Errorf("its side information is for --method %s; leave out --method, or analyse it again", o.Method)
		}
	}
	explain := func() string { return fmt.Sprintf("%s to %s, method %s\n%s", c.From.Name, c.To.Name, o.Method, c) }
	if env.Measure {
		measured, err := downmix.NewMeasured(src, o, env.Env)
		return chain.Stage{Source: measuredDownmix{measured}, Explain: explain}, err
	}
	mixed, err := downmix.New(src, o, env.Env)
	return chain.Stage{Source: mixed, Explain: explain}, err
}

type measuredDownmix struct{ *downmix.Measured }

func (m measuredDownmix) report(r *Result) {
	if c := m.Colouration(); c != nil {
		r.Colouration = &Colouration{PlainDB: c.PlainDB, OutputDB: c.OutputDB}
	}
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
