package file

import (
	"os"

	"github.com/phasemill/phasemill/internal/audio/iff"
	"github.com/phasemill/phasemill/internal/audio/wav"
)

type opener struct {
	Options
	headerOnly bool
}

func (o opener) openPath(path string) (*Reader, error) {
	f, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	r, err := o.open(inputOf(f))
	if err != nil {
		f.Close()
		return nil, err
	}
	r.release = f.Close
	return r, nil
}

func (o opener) open(in *iff.Input) (*Reader, error) {
	if !wav.Is(in.Peek(16)) {
		return nil, ErrNotAudio
	}
	d, err := wav.NewReader(in, iff.Options{HeaderOnly: o.headerOnly, Log: o.Log})
	if err != nil {
		return nil, err
	}
	in.Commit()
	return &Reader{decoder: d, container: WAV, format: d.Format()}, nil
}
