package phasemill

import (
	"errors"
	"strings"

	"github.com/phasemill/phasemill/internal/audio"
	"github.com/phasemill/phasemill/internal/chain"
	"github.com/phasemill/phasemill/internal/downmix"
)

// DownmixAnalyse leaves the audio as it is, and stores the analysis of a downmix
// with it, for Downmix.SideInfo. With To or Matrix it stores the phases for that
// downmix alone, and otherwise the covariances, which suit any. It has no use for
// BRIR and SideInfo.
type DownmixAnalyse Downmix

func (DownmixAnalyse) traits() chain.Traits {
	return chain.Traits{Name: "downmix analyse", ReadsAhead: true, WritesSideInfo: true}
}

func (a DownmixAnalyse) withFiles(visit func(path *string)) Step {
	return Step{DownmixAnalyse: (*DownmixAnalyse)(Downmix(a).withFiles(visit).Downmix)}
}

func (a DownmixAnalyse) prepare() (chain.Opener, error) {
	d := Downmix(a)
	s, err := d.settings()
	switch {
	case err != nil:
		return nil, err
	case s.method == downmix.Passive:
		return nil, errors.New("the passive method has no analysis; use fine or qmf")
	case strings.EqualFold(d.To, toBinaural) || d.BRIR != "" || d.SideInfo:
		return nil, errors.New("an analysis is for loudspeakers, and takes neither binaural, brir nor side_info")
	case d.To == "" && d.Matrix == "" && d != Downmix{Method: d.Method}:
		return nil, errors.New("covariances suit any strength and gains, so give those to the downmix; or store phases, with --to")
	}
	s.to, err = d.target()
	return s.analyse, err
}

func (s downmixStep) analyse(src audio.Source, env chain.Env) (_ chain.Stage, err error) {
	o, explanation := downmix.Options{Method: s.method, Strength: s.strength}, "store the covariances"
	if s.to.Known() {
		if o.Conversion, err = s.conversion(src.Format(), env); err != nil {
			return chain.Stage{}, err
		}
		explanation = "store the phases for " + s.to.Name
	}
	carrier, err := downmix.Analyse(src, env.SideOut, o, env.Env)
	return chain.Stage{Source: carrier, Untouched: true, Explain: func() string { return explanation + ", method " + string(s.method) }}, err
}
