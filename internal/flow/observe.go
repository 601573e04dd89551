package flow

import (
	"errors"
	"io"

	"github.com/phasemill/phasemill/internal/audio"
)

// Observe returns src, and shows see each block that is read from it. It calls
// finish once, with the length, before the last frames are returned. That is how
// a carrier is shown to a writer or reader of side information.
func Observe(src audio.Source, see func(audio.Block), finish func(frames int64) error) audio.Source {
	return &observed{Source: src, see: see, finish: finish}
}

type observed struct {
	audio.Source
	see    func(audio.Block)
	finish func(frames int64) error

	frames int64
	view   audio.Block
	ended  bool
}

func (o *observed) Read(dst audio.Block) (int, error) {
	n, err := o.Source.Read(dst)
	if o.ended || err != nil && !errors.Is(err, io.EOF) {
		return n, err
	}
	o.view, o.frames = dst.Slice(o.view, 0, n), o.frames+int64(n)
	o.see(o.view)
	if o.ended = n < dst.Frames(); o.ended {
		if err := o.finish(o.frames); err != nil {
			return 0, err
		}
	}
	return n, err
}
