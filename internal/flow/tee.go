package flow

import (
	"errors"
	"io"
	"sync"
	"sync/atomic"

	"github.com/phasemill/phasemill/internal/audio"
	"github.com/phasemill/phasemill/internal/stage"
)

// ringBlocks is how far the fastest reader of a Tee can be ahead of the slowest.
const ringBlocks = 4

// Ahead returns src, read on a goroutine of its own while the caller works on
// earlier blocks.
func Ahead(src audio.Source) audio.Source { return Tee(src, 1)[0] }

// Tee returns n streams that each play src, which is read once, on a goroutine
// that starts with the first Read. A stream that is neither read nor closed
// holds up the rest, so each needs its own goroutine. Closing the last closes src.
func Tee(src audio.Source, n int) []audio.Source {
	t := &tee{src: src, format: src.Format(), taps: make([]*tap, n)}
	t.changed.L = &t.mu
	t.open.Store(int32(n))
	streams := make([]audio.Source, n)
	for i := range streams {
		t.taps[i] = &tap{tee: t}
		streams[i] = t.taps[i]
	}
	return streams
}

type tee struct {
	src     audio.Source
	format  audio.Format
	taps    []*tap
	open    atomic.Int32
	start   sync.Once
	running sync.WaitGroup
	ring    [ringBlocks]*buffer // block i is in ring[i%ringBlocks]

	mu      sync.Mutex
	changed sync.Cond
	made    int64 // blocks so far
	err     error // what follows them: io.EOF, a failure, or nil for more
}

func (t *tee) run() {
	err := t.produce()
	t.mu.Lock()
	t.err = err
	t.mu.Unlock()
	t.changed.Broadcast()
}

func (t *tee) produce() (err error) {
	defer stage.Recover(&err)
	for i := int64(0); t.awaitRoom(i); i++ {
		slot := &t.ring[i%ringBlocks]
		if *slot == nil {
			*slot = newBuffer(t.format.Channels)
		}
		if err := (*slot).fill(t.src); err != nil {
			return err
		}
		t.mu.Lock()
		t.made++
		t.mu.Unlock()
		t.changed.Broadcast()
	}
	return io.ErrClosedPipe
}

// awaitRoom waits until no tap needs the slot of block i, and reports whether
// any is left to read it.
func (t *tee) awaitRoom(i int64) bool {
	t.mu.Lock()
	defer t.mu.Unlock()
	for {
		wanted, full := false, false
		for _, tap := range t.taps {
			if !tap.closed {
				wanted, full = true, full || i-tap.finished >= ringBlocks
			}
		}
		if !full {
			return wanted
		}
		t.changed.Wait()
	}
}

// tap is one reader of a tee.
type tap struct {
	tee   *tee
	taken int64       // blocks begun
	rest  audio.Block // what Read has left of the last of them

	// These are guarded by tee.mu.
	finished int64
	closed   bool
}

func (t *tap) Format() audio.Format { return t.tee.format }

// take lends out the next frames, until the next call, without copying them.
func (t *tap) take() (audio.Block, error) {
	if err := t.advance(); err != nil {
		return nil, err
	}
	block := t.rest
	t.rest = t.rest[:0]
	return block, nil
}

// advance makes sure that rest is not empty.
func (t *tap) advance() error {
	if t.rest.Frames() > 0 {
		return nil
	}
	shared := t.tee
	shared.start.Do(func() { shared.running.Go(shared.run) })
	shared.mu.Lock()
	defer shared.mu.Unlock()
	t.finished = t.taken
	shared.changed.Broadcast()
	for t.taken == shared.made {
		if shared.err != nil {
			return shared.err
		}
		shared.changed.Wait()
	}
	t.rest = append(t.rest[:0], shared.ring[t.taken%ringBlocks].filled...)
	t.taken++
	return nil
}

func (t *tap) Read(dst audio.Block) (int, error) {
	done := 0
	for done < dst.Frames() {
		if err := t.advance(); errors.Is(err, io.EOF) && done > 0 {
			break
		} else if err != nil {
			return 0, err
		}
		n := 0
		for c := range dst {
			n = copy(dst[c][done:], t.rest[c])
			t.rest[c] = t.rest[c][n:]
		}
		done += n
	}
	return done, nil
}

func (t *tap) Close() error {
	shared := t.tee
	shared.mu.Lock()
	again := t.closed
	t.closed = true
	shared.mu.Unlock()
	shared.changed.Broadcast()
	if again || shared.open.Add(-1) > 0 {
		return nil
	}
	shared.running.Wait()
	for _, b := range shared.ring {
		if b != nil {
			b.free()
		}
	}
	return shared.src.Close()
}
