package stream

import (
	"errors"

	"github.com/phasemill/phasemill/internal/audio"
)

var errPastEnd = errors.New("the stream has ended")

// feed cuts the source into blocks, and follows it with enough silence to push
// the method's latency out.
type feed struct {
	turn             Turn
	src              audio.Source
	quantum, latency int
	frames           int // in a full block

	chunk, view audio.Block
	position    int64
	total       int64
	ended       bool
}

func newFeed(src audio.Source, arena *Arena, config Config, frames, chunkFrames int) *feed {
	if chunkFrames == 0 || chunkFrames > frames {
		chunkFrames = frames
	}
	return &feed{
		src: src, quantum: config.Quantum, latency: config.Latency, frames: frames,
		chunk: arena.Block(src.Format().Channels, chunkFrames), total: audio.UnknownLength,
	}
}

// load gives a lane the input of b, when it is b's turn.
func (f *feed) load(l Lane, b *Block) error {
	if !f.turn.Wait(b) {
		return errStopped
	}
	err := f.fill(l, b)
	if err == nil || errors.Is(err, errPastEnd) {
		f.turn.Done()
	}
	return err
}

func (f *feed) fill(l Lane, b *Block) error {
	if f.ended {
		return errPastEnd
	}
	b.Start, b.Frames, b.Last = f.position, f.frames, false
	for offset := 0; offset < b.Frames; offset += f.view.Frames() {
		f.view = f.chunk.Slice(f.view, 0, min(f.chunk.Frames(), b.Frames-offset))
		if err := f.read(b.Start + int64(offset)); err != nil {
			return err
		}
		if f.shorten(b); b.Frames == offset {
			break
		}
		f.view = f.chunk.Slice(f.view, 0, min(f.view.Frames(), b.Frames-offset))
		if err := l.Load(b, f.view, offset); err != nil {
			return err
		}
	}
	b.Out = b.Out.Slice(b.Out, 0, b.Frames)
	f.position, f.ended = f.position+int64(b.Frames), b.Last
	return nil
}

// read fills the view with the frames from position on.
func (f *feed) read(position int64) error {
	if f.total != audio.UnknownLength {
		for _, samples := range f.view {
			clear(samples)
		}
		return nil
	}
	n, err := audio.Fill(f.view, f.src)
	if n < f.view.Frames() {
		f.total = position + int64(n)
	}
	return err
}

// shorten makes b the last block, and no longer than it must be, if the end of
// the output falls within it.
func (f *feed) shorten(b *Block) {
	if b.Total = f.total; f.total == audio.UnknownLength {
		return
	}
	if left := f.total + int64(f.latency) - b.Start; left <= int64(f.frames) {
		b.Frames, b.Last = max((int(left)+f.quantum-1)/f.quantum, 1)*f.quantum, true
	}
}
