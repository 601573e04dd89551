package master

import (
	"io"

	"github.com/phasemill/phasemill/internal/audio"
)

// padded is a source followed by endless silence.
type padded struct {
	src    audio.Source
	frames int64 // that came from the source
	ended  bool
	err    error
}

func (p *padded) fill(dst audio.Block) error {
	if p.err != nil || dst.Frames() == 0 {
		return p.err
	}
	if p.ended {
		for _, samples := range dst {
			clear(samples)
		}
		return nil
	}
	var n int
	n, p.err = audio.Fill(dst, p.src)
	p.frames += int64(n)
	p.ended = n < dst.Frames()
	return p.err
}

// lookahead reads a source a fixed distance ahead of its own reader. Only that
// many frames of each read are copied; the rest go straight to their place.
type lookahead struct {
	padded
	// ahead holds the frames that follow the last read.
	ahead audio.Block
	// inspect, if not nil, sees every frame once, in order, as it arrives.
	inspect func(audio.Block)

	position int64 // frames returned so far
	primed   bool
	view     audio.Block
}

func newLookahead(src audio.Source, frames int, inspect func(audio.Block)) lookahead {
	return lookahead{padded: padded{src: src}, ahead: audio.NewBlock(src.Format().Channels, frames), inspect: inspect}
}

// read is audio.Source's Read, but also silences dst past the end of the stream.
func (l *lookahead) read(dst audio.Block) (int, error) {
	distance := l.ahead.Frames()
	if !l.primed {
		l.primed = true
		l.fetch(l.ahead, 0)
	}
	held := min(distance, dst.Frames())
	for c, samples := range l.ahead {
		copy(dst[c], samples)
		copy(samples, samples[held:])
	}
	l.fetch(dst, held)
	l.fetch(l.ahead, distance-held)
	if l.err != nil {
		return 0, l.err
	}
	if l.position == l.frames {
		return 0, io.EOF
	}
	n := min(int64(dst.Frames()), l.frames-l.position)
	l.position += n
	return int(n), nil
}

// fetch fills b from a frame to its end. A failure is left in l.err.
func (l *lookahead) fetch(b audio.Block, from int) {
	l.view = b.Slice(l.view, from, b.Frames())
	if l.fill(l.view) == nil && l.inspect != nil {
		l.inspect(l.view)
	}
}
