package phasemill

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/phasemill/phasemill/internal/audio"
	"github.com/phasemill/phasemill/internal/audio/file"
	"github.com/phasemill/phasemill/internal/binaural"
	"github.com/phasemill/phasemill/internal/chain"
	"github.com/phasemill/phasemill/internal/downmix"
	"github.com/phasemill/phasemill/internal/flow"
	"github.com/phasemill/phasemill/internal/layout"
)

// toBinaural is the Downmix.To that asks for headphones.
const toBinaural = "binaural"

type binauralStep struct {
	gains    layout.Gains
	path     string
	measured *binaural.Measured // nil for the head model
}

func (d Downmix) prepareBinaural(s downmixStep) (chain.Opener, error) {
	if d.Matrix != "" || d.SideInfo || d.Method != "" || d.Strength != nil || d.CentreGainDB != nil || d.SurroundGainDB != nil {
		return nil, errors.New("--to binaural plays each loudspeaker as it is, and takes only --brir and --lfe-gain")
	}
	b := binauralStep{gains: s.gains, path: d.BRIR}
	if d.BRIR == "" {
		return b.open, nil
	}
	responses, err := file.Open(d.BRIR, file.Options{})
	if err == nil {
		defer responses.Close()
		b.measured, err = binaural.Read(responses)
	}
	if err != nil {
		return nil, fmt.Errorf("%s: %w", d.BRIR, err)
	}
	return b.open, nil
}

func (b binauralStep) open(src audio.Source, env chain.Env) (chain.Stage, error) {
	format := src.Format()
	from, err := env.Layout(format)
	if err != nil {
		return chain.Stage{}, err
	}
	// An LFE with no response of its own is treated as in any other downmix.
	heard := from
	if b.measured == nil || b.measured.Speakers() != format.Channels {
		heard.Speakers = slices.DeleteFunc(slices.Clone(from.Speakers), func(s layout.Speaker) bool { return s.LFE })
	}
	responses, err := b.responses(heard, format)
	if err != nil {
		return chain.Stage{}, err
	}
	c, err := layout.Convert(from, heard, b.gains)
	if err != nil {
		return chain.Stage{}, err
	}
	for out := range c.Trims {
		c.Trims[out] = layout.NoTrim
	}
	feeds, err := downmix.New(flow.KeepOpen(src), downmix.Options{Method: downmix.Passive, Conversion: c}, env.Env)
	if err != nil {
		return chain.Stage{}, err
	}
	ears, err := binaural.New(feeds, responses, env.Env)
	if err != nil {
		return chain.Stage{}, errors.Join(err, feeds.Close())
	}
	return chain.Stage{Source: flow.Owning(ears, src), Explain: func() string {
		return fmt.Sprintf("%s to headphones, through %s\n%s", from.Name, cmp.Or(b.path, "a spherical head"), c)
	}}, nil
}

func (b binauralStep) responses(heard layout.Layout, format audio.Format) (binaural.Responses, error) {
	if b.measured == nil {
		return binaural.Head(heard.Speakers, format.RateHz), nil
	}
	if b.measured.Speakers() != len(heard.Speakers) {
		return binaural.Responses{}, fmt.Errorf("%s has %d channels, and %s needs %d: the left and right ear for each of %s",
			b.path, 2*b.measured.Speakers(), heard.Name, 2*len(heard.Speakers), strings.Join(heard.ChannelNames(), " "))
	}
	return b.measured.At(format.RateHz)
}
