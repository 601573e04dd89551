package jobs

import (
	"bytes"
	"io"

	"github.com/phasemill/phasemill/cpuref"
	"github.com/phasemill/phasemill/internal/audio"
	"github.com/phasemill/phasemill/internal/kernel"
	"github.com/phasemill/phasemill/internal/stage"
)

type (
	encoder func(src audio.Source, side io.Writer, env stage.Env) (audio.Source, error)
	decoder func(carrier audio.Source, side *io.SectionReader, env stage.Env) (audio.Source, error)
)

// decodedFrames bounds the memory of a decoder's job, which needs all of the side
// information before any of the carrier.
const decodedFrames = 1 << 20

// decoding returns a Job.New that decodes what the reference makes of the start
// of its source, so that every back end is given the same side information.
func decoding(encode encoder, decode decoder) func(audio.Source, stage.Env) (audio.Source, error) {
	return func(src audio.Source, env stage.Env) (audio.Source, error) {
		start := audio.NewBlock(src.Format().Channels, decodedFrames)
		n, err := audio.Fill(start, src)
		if err != nil {
			return nil, err
		}
		var side bytes.Buffer
		encoded, err := encode(audio.FromBlock(src.Format(), start.Slice(nil, 0, n)), &side, stage.Env{Backend: kernel.Of(cpuref.New())})
		if err != nil {
			return nil, err
		}
		defer encoded.Close()
		carrier, err := audio.ReadAll(encoded)
		if err != nil {
			return nil, err
		}
		stored := io.NewSectionReader(bytes.NewReader(side.Bytes()), 0, int64(side.Len()))
		return decode(closing{audio.FromBlock(encoded.Format(), carrier), src}, stored, env)
	}
}

// closing is a source in memory that closes the one that it was made from.
type closing struct {
	audio.Source
	origin io.Closer
}

func (c closing) Close() error { return c.origin.Close() }
