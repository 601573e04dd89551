package extend

import (
	"errors"
	"io"

	"github.com/phasemill/phasemill/internal/audio"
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
