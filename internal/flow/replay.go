package flow

import (
	"errors"
	"io"

	"github.com/phasemill/phasemill/internal/audio"
)

// Replay is a stream that can be started again, once, from any point.
type Replay interface {
	audio.Source
	Rewind() error
}

// Reopening returns src as a Replay that starts again by calling open.
func Reopening(src audio.Source, open func() (audio.Source, error)) Replay {
	return &reopening{src, open}
}

type reopening struct {
	audio.Source
	open func() (audio.Source, error)
}

func (r *reopening) Rewind() error {
	again, err := r.open()
	if err != nil {
		return err
	}
	first := r.Source
	r.Source = again
	return first.Close()
}

// Spooling returns src as a Replay that keeps what is read in a scratch file in
// dir. If the first pass reaches the end, the second knows its length.
func Spooling(src audio.Source, dir string) (Replay, error) {
	tape, err := NewTape(dir, src.Format())
	if err != nil {
		return nil, err
	}
	return &spooling{src: src, live: Watch(src, tape.Record), tape: tape, format: src.Format()}, nil
}

type spooling struct {
	src     audio.Source
	live    audio.Source // src, being recorded
	tape    *Tape
	format  audio.Format
	ended   bool
	rewound bool
	view    audio.Block
}

func (s *spooling) Format() audio.Format { return s.format }

func (s *spooling) Rewind() error {
	s.rewound = true
	if s.ended {
		s.format = s.tape.Format()
	}
	return nil
}

func (s *spooling) Read(dst audio.Block) (int, error) {
	if !s.rewound {
		n, err := s.live.Read(dst)
		s.ended = n < dst.Frames()
		return n, err
	}
	n, err := s.tape.Read(dst)
	if n == dst.Frames() || err != nil && !errors.Is(err, io.EOF) {
		return n, err
	}
	s.view = dst.Slice(s.view, n, dst.Frames())
	more, err := s.src.Read(s.view)
	if n > 0 && errors.Is(err, io.EOF) {
		err = nil
	}
	return n + more, err
}

func (s *spooling) Close() error { return errors.Join(s.src.Close(), s.tape.Close()) }
