package phasemill

import (
	"errors"
	"fmt"

	"github.com/phasemill/phasemill/internal/audio"
	"github.com/phasemill/phasemill/internal/chain"
	"github.com/phasemill/phasemill/internal/extend"
)

// ExtendRestore regenerates the high frequencies that a track has lost. A track
// with no cutoff passes through unchanged.
type ExtendRestore struct {
	// CutoffHz is where the new band starts; 0 finds each track's own.
	CutoffHz int `toml:"cutoff" json:"cutoff,omitempty"`
	// UpToHz is where it ends, if Nyquist and four times the cutoff allow; 0 is 20000.
	UpToHz int `toml:"up_to" json:"up_to,omitempty"`
	// Guard says which blocks are padded against pre-echo: transient (the default),
	// always or never.
	Guard string `toml:"guard" json:"guard,omitempty"`
}

// ExtendEncode removes the band above a cutoff, and describes it in side
// information. The output's rate is that of the carrier.
type ExtendEncode struct {
	CutoffHz int `toml:"cutoff" json:"cutoff"`
	// UpToHz is the top of what is described, if Nyquist allows; 0 is 20000.
	UpToHz int `toml:"up_to" json:"up_to,omitempty"`
}

// ExtendDecode rebuilds what ExtendEncode removed, at the original's rate.
type ExtendDecode struct{}

// Extension says what bandwidth extension did. A track that passed through has none.
type Extension struct {
	CutoffHz int `json:"cutoff"`
	UpToHz   int `json:"up_to"`
	// PaddedShare is the fraction of blocks that were padded; 0 for an encoder.
	PaddedShare float64 `json:"padded_share"`
	// SideInfoBitsPerSecond is the mean, with headers; 0 for ExtendRestore.
	SideInfoBitsPerSecond float64 `json:"side_info_bits_per_second,omitempty"`
}

func (r ExtendRestore) traits() chain.Traits {
	return chain.Traits{Name: "extend restore", ReadsAhead: true, FirstPass: r.CutoffHz == 0}
}

func (ExtendEncode) traits() chain.Traits {
	return chain.Traits{Name: "extend encode", ReadsAhead: true, WritesSideInfo: true, ChoosesRate: true, Regain: extend.Regain}
}

func (ExtendDecode) traits() chain.Traits {
	return chain.Traits{Name: "extend decode", ReadsAhead: true, ReadsSideInfo: true}
}

func (r ExtendRestore) withFiles(func(*string)) Step { return Step{ExtendRestore: &r} }
func (e ExtendEncode) withFiles(func(*string)) Step  { return Step{ExtendEncode: &e} }
func (d ExtendDecode) withFiles(func(*string)) Step  { return Step{ExtendDecode: &d} }

func (r ExtendRestore) prepare() (chain.Opener, error) {
	guard, err := oneOf("guard", r.Guard, extend.GuardTransient, extend.GuardAlways, extend.GuardNever)
	if err != nil {
		return nil, err
	}
	options := extend.Options{CutoffHz: r.CutoffHz, UpToHz: r.UpToHz, Guard: guard}
	return func(src audio.Source, env chain.Env) (chain.Stage, error) {
		track, err := extend.Restore(src, env.Rewind, options.At(env.RateHz), env.Env)
		if err == nil && track.CutoffHz == 0 {
			return chain.Stage{Source: src, Untouched: true, Explain: func() string { return "pass through, with nothing to restore" }}, nil
		}
		return extensionStage("restore", track), err
	}, options.Check()
}

func (e ExtendEncode) prepare() (chain.Opener, error) {
	if e.CutoffHz == 0 {
		return nil, errors.New("the encoder needs a cutoff, such as --cutoff 8000")
	}
	options := extend.Options{CutoffHz: e.CutoffHz, UpToHz: e.UpToHz}
	return func(src audio.Source, env chain.Env) (chain.Stage, error) {
		track, err := extend.Encode(src, env.SideOut, options.At(env.RateHz), env.Env)
		return extensionStage("replace by side information", track), err
	}, options.Check()
}

func (ExtendDecode) prepare() (chain.Opener, error) {
	return func(src audio.Source, env chain.Env) (chain.Stage, error) {
		track, err := extend.Decode(src, env.SideIn, env.Env)
		return extensionStage("rebuild", track), err
	}, nil
}

func extensionStage(verb string, track *extend.Track) chain.Stage {
	explain := func() string { return fmt.Sprintf("%s the band from %d to %d Hz", verb, track.CutoffHz, track.TopHz) }
	return chain.Stage{Source: extended{track}, Explain: explain}
}

// extended is a track that adds to a Result.
type extended struct{ *extend.Track }

func (e extended) report(r *Result) {
	r.Extension = &Extension{CutoffHz: e.CutoffHz, UpToHz: e.TopHz, PaddedShare: e.PaddedShare, SideInfoBitsPerSecond: e.BitsPerSecond}
}
