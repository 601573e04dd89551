package phasemill

import (
	"cmp"
	"fmt"
	"io"
	"slices"

	"github.com/phasemill/phasemill/internal/audio"
	"github.com/phasemill/phasemill/internal/chain"
	"github.com/phasemill/phasemill/internal/master"
	"github.com/phasemill/phasemill/internal/sideinfo"
	"github.com/phasemill/phasemill/internal/stereo"
)

// StereoEncode turns stereo or surround into a carrier with fewer channels, and
// side information from which StereoDecode rebuilds the image.
type StereoEncode struct {
	Bands int    `toml:"bands" json:"bands,omitempty"` // 10, 20 (the default) or 34
	Phase string `toml:"phase" json:"phase,omitempty"` // ipd (the default), ipd+opd or off
	// Coarse stores phases in 8 steps, not 16.
	Coarse bool `toml:"coarse" json:"coarse,omitempty"`
	// Carrier is mono or stereo. The default is mono for two channels, and stereo
	// for more.
	Carrier string `toml:"carrier" json:"carrier,omitempty"`
}

// StereoDecode rebuilds the channels that StereoEncode was given.
type StereoDecode struct {
	Smoothing string `toml:"smoothing" json:"smoothing,omitempty"` // adaptive (the default), always or off
}

func (StereoEncode) traits() chain.Traits {
	return chain.Traits{Name: "stereo encode", ReadsAhead: true, WritesSideInfo: true}
}

func (StereoDecode) traits() chain.Traits {
	return chain.Traits{Name: "stereo decode", ReadsAhead: true, ReadsSideInfo: true}
}

func (e StereoEncode) withFiles(func(*string)) Step { return Step{StereoEncode: &e} }
func (d StereoDecode) withFiles(func(*string)) Step { return Step{StereoDecode: &d} }

func (e StereoEncode) prepare() (chain.Opener, error) {
	o := stereo.Options{Bands: cmp.Or(e.Bands, 20), Coarse: e.Coarse}
	if !slices.Contains([]int{10, 20, 34}, o.Bands) {
		return nil, fmt.Errorf("bands is %d, and must be 10, 20 or 34", o.Bands)
	}
	var err error
	if o.Phase, err = oneOf("phase", e.Phase, stereo.IPD, stereo.IPDOPD, stereo.PhaseOff); err != nil {
		return nil, err
	}
	carrier, err := anyOf("carrier", e.Carrier, "mono", "stereo")
	return func(src audio.Source, env chain.Env) (chain.Stage, error) {
		return openStereoEncoder(src, env, o, carrier)
	}, err
}

func openStereoEncoder(src audio.Source, env chain.Env, o stereo.Options, carrier string) (chain.Stage, error) {
	in := src.Format()
	if err := stereo.Check(in); err != nil {
		return chain.Stage{}, err
	}
	from, err := env.Layout(in)
	if err != nil {
		return chain.Stage{}, err
	}
	if in.RateHz > stereo.DesignRateHz {
		env.Log.Note("above 48 kHz the bands are wider, and the cues take more bits; --rate 48000 avoids that")
	}
	if carrier == "stereo" || carrier == "" && in.Channels > 2 {
		o.CarrierChannels, carrier = 2, "stereo"
	} else {
		o.CarrierChannels, carrier = 1, "mono"
	}
	encoded, err := stereo.Encode(src, from, env.SideOut, o, env.Env)
	explain := func() string {
		return fmt.Sprintf("encode %s onto a %s carrier, %d bands, phase %s", from.Name, carrier, o.Bands, o.Phase)
	}
	return chain.Stage{Source: encoded, Explain: explain}, err
}

func (d StereoDecode) prepare() (chain.Opener, error) {
	mode, err := oneOf("smoothing", d.Smoothing, stereo.Adaptive, stereo.Always, stereo.SmoothingOff)
	return func(src audio.Source, env chain.Env) (chain.Stage, error) {
		src, err := atEncodedRate(src, env)
		if err != nil {
			return chain.Stage{}, err
		}
		decoded, err := stereo.Decode(src, env.SideIn, mode, env.Env)
		explain := func() string {
			return fmt.Sprintf("decode to %d channels, smoothing %s", decoded.Format().Channels, mode)
		}
		return chain.Stage{Source: decoded, Explain: explain}, err
	}, err
}

// opusRateHz is what Opus decodes to, whatever it was given.
const opusRateHz = 48000

// atEncodedRate undoes the resampling of a carrier that went through Opus.
func atEncodedRate(src audio.Source, env chain.Env) (audio.Source, error) {
	if src.Format().RateHz != opusRateHz {
		return src, nil
	}
	info, err := sideinfo.Describe(io.NewSectionReader(env.SideIn, 0, env.SideIn.Size()))
	if err != nil || info.RateHz == opusRateHz || info.RateHz < audio.MinRateHz || info.RateHz > audio.MaxRateHz {
		return src, err
	}
	env.Log.Note(fmt.Sprintf("resampled to %d Hz, the rate at which it was encoded", info.RateHz))
	return master.Resample(src, info.RateHz, env.Threads)
}
