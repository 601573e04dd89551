package flow

import (
	"io"

	"github.com/phasemill/phasemill/internal/audio"
)

// Fit returns src cut, or followed by silence, to a length. All of src is read.
func Fit(src audio.Source, frames int64) audio.Source { return &fitted{Source: src, frames: frames} }

type fitted struct {
	audio.Source
	frames, read int64
	view         audio.Block
}

func (f *fitted) Format() audio.Format {
	format := f.Source.Format()
	format.Frames = f.frames
	return format
}

func (f *fitted) Read(dst audio.Block) (int, error) {
	n := int(min(int64(dst.Frames()), f.frames-f.read))
	if n > 0 {
		f.view, f.read = dst.Slice(f.view, 0, n), f.read+int64(n)
		if _, err := audio.Fill(f.view, f.Source); err != nil {
			return 0, err
		}
	}
	if n < dst.Frames() { // the source makes its checks at its own end
		if err := Drain(f.Source, func(audio.Block) error { return nil }); err != nil {
			return 0, err
		}
	}
	if n == 0 {
		return 0, io.EOF
	}
	return n, nil
}
