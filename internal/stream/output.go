package stream

import (
	"errors"
	"io"
	"sync"

	"github.com/phasemill/phasemill/internal/audio"
)

// output is the source that plays the lanes' blocks in order.
type output struct {
	config  Config
	arena   *Arena
	feed    *feed
	lanes   []*lane
	running sync.WaitGroup

	stop    sync.Once
	stopped chan struct{}
	failure error // set before stopped is closed

	current *Block
	next    int // the index of the block after current
	at, end int // the frames of current that are still to be read
	skip    int // the latency that is still to be dropped
	err     error
}

func (s *output) Format() audio.Format { return s.config.Format }

func (s *output) Read(dst audio.Block) (int, error) {
	n := 0
	for n < dst.Frames() && s.err == nil {
		if s.at == s.end {
			s.err = s.advance()
			continue
		}
		count := min(s.end-s.at, dst.Frames()-n)
		for c := range dst {
			copy(dst[c][n:], s.current.Out[c][s.at:s.at+count])
		}
		n, s.at = n+count, s.at+count
	}
	if n > 0 && errors.Is(s.err, io.EOF) {
		return n, nil
	}
	return n, s.err
}

// advance makes the next block current.
func (s *output) advance() error {
	if b := s.current; b != nil {
		if b.Last {
			return s.finish()
		}
		s.lanes[b.Index%len(s.lanes)].free <- b
	}
	b, err := s.await()
	if err != nil {
		return err
	}
	s.current, s.next = b, s.next+1
	s.at, s.end = min(s.skip, b.Frames), b.Frames
	s.skip -= s.at
	if b.Last {
		s.end = int(b.Total + int64(s.config.Latency) - b.Start)
	}
	return nil
}

func (s *output) finish() error {
	if s.config.Finish != nil {
		if err := s.config.Finish(); err != nil {
			return err
		}
	}
	return io.EOF
}

// await returns the next block. A lone lane runs on the reader's goroutine.
func (s *output) await() (*Block, error) {
	l := s.lanes[s.next%len(s.lanes)]
	if len(s.lanes) == 1 {
		b := <-l.free
		return b, s.work(l, b, s.next)
	}
	if s.next == 0 {
		for i := range s.lanes {
			s.running.Go(func() { s.run(i) })
		}
	}
	select {
	case b := <-l.done:
		return b, nil
	case <-s.stopped:
		return nil, s.failure
	}
}

func (s *output) halt(cause error) {
	s.stop.Do(func() {
		s.failure = cause
		close(s.stopped)
	})
}

func (s *output) Close() error {
	s.halt(errStopped)
	s.running.Wait()
	s.arena.Free()
	return s.feed.src.Close()
}
