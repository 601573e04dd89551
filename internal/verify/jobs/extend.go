package jobs

import (
	"bytes"
	"io"

	"github.com/phasemill/phasemill/cpuref"
	"github.com/phasemill/phasemill/internal/audio"
	"github.com/phasemill/phasemill/internal/extend"
	"github.com/phasemill/phasemill/internal/kernel"
	"github.com/phasemill/phasemill/internal/stage"
)

// The first is longer than a GPU's block.
var extendSignals = []Input{Signal("mono", 48000, 4.5), Signal("5.1", 44100, 0.5)}

var extendJobs = []Job{
	{Name: "extend restore", Signals: extendSignals, New: restoreExtension},
	{Name: "extend encode", Signals: extendSignals, New: func(src audio.Source, env stage.Env) (audio.Source, error) {
		return encodeExtension(src, io.Discard, env)
	}},
	{Name: "extend decode", Signals: extendSignals, New: decodeExtension},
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

func decodeExtension(src audio.Source, env stage.Env) (audio.Source, error) {
	start := audio.NewBlock(src.Format().Channels, 1<<20)
	n, err := audio.Fill(start, src)
	if err != nil {
		return nil, err
	}
	var side bytes.Buffer
	encoded, err := encodeExtension(audio.FromBlock(src.Format(), start.Slice(nil, 0, n)), &side, stage.Env{Backend: kernel.Of(cpuref.New())})
	if err != nil {
		return nil, err
	}
	defer encoded.Close()
	carrier, err := audio.ReadAll(encoded)
	if err != nil {
		return nil, err
	}
	src.Close()
	return extend.Decode(audio.FromBlock(encoded.Format(), carrier), io.NewSectionReader(bytes.NewReader(side.Bytes()), 0, int64(side.Len())), env)
}
