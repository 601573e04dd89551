package phasemill

import (
	"errors"
	"fmt"
	"strings"

	"github.com/phasemill/phasemill/internal/audio"
	"github.com/phasemill/phasemill/internal/chain"
	"github.com/phasemill/phasemill/internal/layout"
	"github.com/phasemill/phasemill/internal/stems"
)

// StemsRemix mixes the sources of a carrier anew.
type StemsRemix struct {
	// RealStems takes a folder for a song, with a file for each source, and not
	// for a catalogue of carriers.
	RealStems bool `toml:"real_stems" json:"real_stems,omitempty"`
	// To is a layout's name, a loudspeaker file, or "binaural". The default is the
	// input's layout, or stereo if that is mono and a source is panned or delayed.
	To string `toml:"to" json:"to,omitempty"`
	// WFS drives the loudspeakers of To as an array, by wave field synthesis.
	WFS bool `toml:"wfs" json:"wfs,omitempty"`
	// Scene is a file of settings for the sources.
	Scene string `toml:"scene" json:"scene,omitempty"`
	// Sources are applied in order, after the scene.
	Sources []StemsMix `toml:"source" json:"sources,omitempty"`
	// Fold makes every source mono first, as a mono carrier does.
	Fold bool `toml:"fold" json:"fold,omitempty"`
	// Decorrelate is none, groups or all, to mix pseudo-sources. The default is
	// to synthesise the mix directly.
	Decorrelate string `toml:"decorrelate" json:"decorrelate,omitempty"`
}

// StemsMix changes some of a song's sources. Nil leaves a setting as it is.
type StemsMix struct {
	// Name is a source's name or a glob.
	Name   string   `toml:"name" json:"name"`
	Mute   *bool    `toml:"mute" json:"mute,omitempty"`
	GainDB *float64 `toml:"gain" json:"gain,omitempty"`
	// PanDB is the level difference, and DelayMS the delay, of the right channel.
	PanDB   *float64 `toml:"pan" json:"pan,omitempty"`
	DelayMS *float64 `toml:"delay" json:"delay,omitempty"`
	// AzimuthDeg is positive to the left. DistanceM counts only with WFS.
	AzimuthDeg   *float64 `toml:"azimuth" json:"azimuth,omitempty"`
	ElevationDeg *float64 `toml:"elevation" json:"elevation,omitempty"`
	DistanceM    *float64 `toml:"distance" json:"distance,omitempty"`
}

// StemsSplit makes a folder with an estimate of each source of a carrier.
type StemsSplit struct {
	Decorrelate string `toml:"decorrelate" json:"decorrelate,omitempty"` // none (the default), groups or all
	// Scene is a scene file, whose positions decide the groups.
	Scene string `toml:"scene" json:"scene,omitempty"`
}

func (r StemsRemix) traits() chain.Traits {
	return chain.Traits{Name: "stems remix", ReadsAhead: true, TakesFolder: r.RealStems, ReadsSideInfo: true}
}

func (r StemsRemix) withFiles(visit func(path *string)) Step {
	visitLayout(&r.To, visit)
	visit(&r.Scene)
	return Step{StemsRemix: &r}
}

func (r StemsRemix) prepare() (chain.Opener, error) {
	o := stems.RemixOptions{Fold: r.Fold}
	var err error
	if o.Rules, err = stemsRules(r.Scene, r.Sources); err != nil {
		return nil, err
	}
	if o.Decorrelation, err = parseDecorrelation(r.Decorrelate); err != nil {
		return nil, err
	}
	o.Renderer, o.To, err = r.target()
	return func(src audio.Source, env chain.Env) (chain.Stage, error) {
		var mixed stems.Remixed
		var err error
		if env.Members != nil {
			mixed, err = stems.MixStems(src, stemsSources(env.Members), o, env.Env)
		} else {
			mixed, err = stems.Remix(src, env.SideIn, func() (layout.Layout, error) { return env.Layout(src.Format()) }, o, env.Env)
		}
		return chain.Stage{Source: mixed.Source, Untouched: mixed.Untouched, Explain: func() string { return mixed.Summary }}, err
	}, err
}

func (r StemsRemix) target() (_ stems.Renderer, to layout.Layout, err error) {
	binaural := strings.EqualFold(r.To, toBinaural)
	if r.To != "" && !binaural {
		to, err = layout.Parse(r.To)
	}
	switch {
	case err != nil:
		return 0, to, err
	case r.WFS:
		return stems.WaveField, to, stems.CheckArray(to)
	case binaural:
		return stems.Headphones, to, nil
	}
	return stems.Panning, to, nil
}

func stemsRules(scene string, sources []StemsMix) (rules []stems.Rule, err error) {
	if scene != "" {
		if rules, err = stems.ReadScene(scene); err != nil {
			return nil, err
		}
	}
	for _, s := range sources {
		rule := stems.Rule{Name: s.Name, Mute: s.Mute, DelayMS: s.DelayMS, Values: stems.Values{
			GainDB: s.GainDB, PanDB: s.PanDB, AzimuthDeg: s.AzimuthDeg, ElevationDeg: s.ElevationDeg, DistanceM: s.DistanceM,
		}}
		if err := rule.Check(); err != nil {
			return nil, err
		}
		rules = append(rules, rule)
	}
	return rules, nil
}

func parseDecorrelation(value string) (stems.Decorrelation, error) {
	kinds := map[string]stems.Decorrelation{"": stems.Direct, "none": stems.None, "groups": stems.Groups, "all": stems.All}
	kind, err := anyOf("decorrelate", value, "none", "groups", "all")
	return kinds[kind], err
}

func (StemsSplit) traits() chain.Traits {
	return chain.Traits{Name: "stems split", ReadsAhead: true, ReadsSideInfo: true, MakesFolder: true}
}

func (s StemsSplit) withFiles(visit func(path *string)) Step {
	visit(&s.Scene)
	return Step{StemsSplit: &s}
}

func (s StemsSplit) prepare() (chain.Opener, error) {
	decorrelation, err := parseDecorrelation(s.Decorrelate)
	if err != nil {
		return nil, err
	}
	if s.Scene != "" && decorrelation != stems.Groups {
		return nil, errors.New("a scene only decides the groups of a split; add --decorrelate groups, or leave it out")
	}
	rules, err := stemsRules(s.Scene, nil)
	return func(src audio.Source, env chain.Env) (chain.Stage, error) {
		split, sources, err := stems.Split(src, env.SideIn, decorrelation, rules, env.Env)
		opened := chain.Stage{Source: split}
		var names []string
		for _, source := range sources {
			opened.Members, names = append(opened.Members, chain.Member(source)), append(names, source.Name)
		}
		opened.Explain = func() string { return fmt.Sprintf("split into %q", names) }
		return opened, err
	}, err
}
