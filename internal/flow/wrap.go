package flow

import (
	"errors"
	"io"

	"github.com/phasemill/phasemill/internal/audio"
)

// Watch returns src, and shows see each block that is read from it. An error
// from see ends the stream.
func Watch(src audio.Source, see func(audio.Block) error) audio.Source {
	return &watcher{Source: src, see: see}
}

type watcher struct {
	audio.Source
	see  func(audio.Block) error
	view audio.Block
}

func (w *watcher) Read(dst audio.Block) (int, error) {
	n, err := w.Source.Read(dst)
	if n > 0 {
		w.view = dst.Slice(w.view, 0, n)
		if err := w.see(w.view); err != nil {
			return 0, err
		}
	}
	return n, err
}

// Relabel returns src under another description of the same samples.
func Relabel(src audio.Source, format audio.Format) audio.Source {
	return &relabelled{src, format}
}

type relabelled struct {
	audio.Source
	format audio.Format
}

func (r *relabelled) Format() audio.Format { return r.format }

// KeepOpen returns src with a Close that does nothing.
func KeepOpen(src audio.Source) audio.Source { return keptOpen{src} }

type keptOpen struct{ audio.Source }

func (keptOpen) Close() error { return nil }

// Owning returns out, whose Close also closes input. It ends a run of stages that
// began with KeepOpen(input), so that a failure among them left input open.
func Owning(out, input audio.Source) audio.Source { return owning{out, input} }

type owning struct {
	audio.Source
	input audio.Source
}

func (o owning) Close() error { return errors.Join(o.Source.Close(), o.input.Close()) }

// Complete returns src, read on to its io.EOF along with its last frames. A
// reader may stop at those, and would miss what src does at the very end:
// checking a checksum, writing a trailer, or giving a warning.
func Complete(src audio.Source) audio.Source { return &completer{Source: src} }

type completer struct {
	audio.Source
	frames int64
	ended  bool
}

func (c *completer) Read(dst audio.Block) (int, error) {
	if c.ended {
		return 0, io.EOF
	}
	n, err := c.Source.Read(dst)
	c.frames += int64(n)
	if err == nil && (n < dst.Frames() || c.frames == c.Format().Frames) {
		if _, err = c.Source.Read(audio.NewBlock(len(dst), 1)); err == nil {
			err = errors.New("the stream is longer than it says")
		}
	}
	if c.ended = errors.Is(err, io.EOF); c.ended && n > 0 {
		return n, nil
	}
	if err != nil {
		return 0, err
	}
	return n, nil
}
