package extend

import (
	"errors"
	"io"

	"github.com/phasemill/phasemill/internal/audio"
	"github.com/phasemill/phasemill/internal/flow"
)

// observed is a carrier that is shown to a writer or reader of side information.
type observed struct {
	audio.Source
	observe func(audio.Block)
	finish  func(frames int64) error // called once, before the last frames are returned

	frames int64
	view   audio.Block
	ended  bool
}

func (o *observed) Read(dst audio.Block) (int, error) {
	if o.ended {
		return 0, io.EOF
	}
	n, err := o.Source.Read(dst)
	if err != nil && !errors.Is(err, io.EOF) {
		return 0, err
	}
	o.view, o.frames = dst.Slice(o.view, 0, n), o.frames+int64(n)
	o.observe(o.view)
	if o.ended = n < dst.Frames(); o.ended {
		if err := o.finish(o.frames); err != nil {
			return 0, err
		}
	}
	return n, err
}

// fitted is a source that is cut, or followed by silence, to have a length. Two
// changes of rate do not always give back the length that they started from.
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
		if err := flow.Drain(f.Source, func(audio.Block) error { return nil }); err != nil {
			return 0, err
		}
	}
	if n == 0 {
		return 0, io.EOF
	}
	return n, nil
}
