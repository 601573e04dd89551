package jobs

import (
	"io"

	"github.com/phasemill/phasemill/internal/audio"
	"github.com/phasemill/phasemill/internal/extend"
	"github.com/phasemill/phasemill/internal/stage"
)

// The first is longer than a GPU's block.
var extendSignals = []Input{Signal("mono", 48000, 4.5), Signal("5.1", 44100, 0.5)}

var extendJobs = []Job{
	{Name: "extend restore", Signals: extendSignals, New: restoreExtension},
	{Name: "extend encode", Signals: extendSignals, New: func(src audio.Source, env stage.Env) (audio.Source, error) {
		return encodeExtension(src, io.Discard, env)
	}},
	{Name: "extend decode", Signals: extendSignals, New: decoding(encodeExtension, decodeExtension)},
}

// extendOptions have a cutoff that brings in every patch.
func extendOptions(f audio.Format) extend.Options {
	return extend.Options{CutoffHz: min(f.RateHz/8, 4000), Guard: extend.GuardTransient}
}

func encodeExtension(src audio.Source, side io.Writer, env stage.Env) (audio.Source, error) {
	return extend.Encode(src, side, extendOptions(src.Format()), env)
}

// restoreExtension cuts the top off first, so that there is something to restore.
func restoreExtension(src audio.Source, env stage.Env) (audio.Source, error) {
	low, err := encodeExtension(src, io.Discard, env)
	if err != nil {
		return nil, err
	}
	return extend.Restore(low, nil, extendOptions(src.Format()), env)
}

func decodeExtension(carrier audio.Source, side *io.SectionReader, env stage.Env) (audio.Source, error) {
	return extend.Decode(carrier, side, env)
}
