package jobs

import (
	"io"

	"github.com/phasemill/phasemill/internal/audio"
	"github.com/phasemill/phasemill/internal/layout"
	"github.com/phasemill/phasemill/internal/stage"
	"github.com/phasemill/phasemill/internal/stereo"
)

// The first is longer than a GPU's block.
var stereoSignals = []Input{Signal("stereo", 48000, 5), Signal("5.1", 44100, 1)}

var stereoJobs = []Job{
	{Name: "stereo encode", Signals: stereoSignals, New: func(src audio.Source, env stage.Env) (audio.Source, error) {
		return encodeStereo(src, io.Discard, env)
	}},
	{Name: "stereo decode", Signals: stereoSignals, New: decoding(encodeStereo, decodeStereo)},
}

func encodeStereo(src audio.Source, side io.Writer, env stage.Env) (audio.Source, error) {
	f := src.Format()
	if stereo.Check(f) != nil {
		return nil, ErrUnsuitable
	}
	from, _, err := layout.Resolve(0, f.Channels) // any layout will do for a check
	if err != nil {
		return nil, err
	}
	return stereo.Encode(src, from, side, stereo.Options{Bands: 20, Phase: stereo.IPD, CarrierChannels: min(f.Channels-1, 2)}, env)
}

func decodeStereo(carrier audio.Source, side *io.SectionReader, env stage.Env) (audio.Source, error) {
	return stereo.Decode(carrier, side, stereo.Adaptive, env)
}
