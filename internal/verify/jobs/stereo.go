package jobs

import (
	"bytes"
	"io"

	"github.com/phasemill/phasemill/cpuref"
	"github.com/phasemill/phasemill/internal/audio"
	"github.com/phasemill/phasemill/internal/kernel"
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
	{Name: "stereo decode", Signals: stereoSignals, New: decodeStereo},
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

// decodedFrames bounds the memory of decodeStereo, which needs all of the side
// information before any of the carrier.
const decodedFrames = 1 << 20

// decodeStereo decodes what the reference makes of the start of src, so that
// every back end is given the same cues.
func decodeStereo(src audio.Source, env stage.Env) (audio.Source, error) {
	start := audio.NewBlock(src.Format().Channels, decodedFrames)
	n, err := audio.Fill(start, src)
	if err != nil {
		return nil, err
	}
	var side bytes.Buffer
	encoded, err := encodeStereo(audio.FromBlock(src.Format(), start.Slice(nil, 0, n)), &side, stage.Env{Backend: kernel.Of(cpuref.New())})
	if err != nil {
		return nil, err
	}
	defer encoded.Close()
	carrier, err := audio.ReadAll(encoded)
	if err != nil {
		return nil, err
	}
	stored := io.NewSectionReader(bytes.NewReader(side.Bytes()), 0, int64(side.Len()))
	return stereo.Decode(closing{audio.FromBlock(encoded.Format(), carrier), src}, stored, stereo.Adaptive, env)
}

// closing is a source in memory that closes the one that it was made from.
type closing struct {
	audio.Source
	origin io.Closer
}

func (c closing) Close() error { return c.origin.Close() }
