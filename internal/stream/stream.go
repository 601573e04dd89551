// Package stream runs a method over a track, block by block.
//
// Several blocks are in flight at once, each on a lane: a goroutine with its
// own buffers. On the CPU that spreads one track over the cores; on a GPU it
// overlaps transfers with work. Whatever one block needs from the block before
// passes through a Turn, so results do not depend on the number of lanes.
package stream

import (
	"errors"

	"github.com/phasemill/phasemill/internal/audio"
	"github.com/phasemill/phasemill/internal/kernel"
	"github.com/phasemill/phasemill/internal/stage"
)

// Lane does one block at a time.
type Lane interface {
	// Load takes the frames of b's input that start at offset. Calls come in the
	// order of the stream, one at a time across all lanes, and past the end of
	// the source they bring silence. in is only valid during the call.
	Load(b *Block, in audio.Block, offset int) error
	// Process fills b.Out. It runs beside the other lanes, and takes every Turn
	// of the method once.
	Process(b *Block) error
}

// Block is a stretch of the stream. Frames, Total and Last are final only in
// Process.
type Block struct {
	Index  int
	Start  int64 // of its input, in frames
	Frames int   // a multiple of Config.Quantum
	// Total is the length of the source, or audio.UnknownLength if its end has
	// not come yet.
	Total int64
	// Last says that no block follows.
	Last bool
	// Out has Frames frames, and lags the input by Config.Latency.
	Out audio.Block

	stopped <-chan struct{}
	err     error
}

// Config describes a method to New.
type Config struct {
	// Format is that of the output, which has the rate and length of the source.
	Format audio.Format
	// Quantum divides the length of every block.
	Quantum int
	// Latency is how far the method's output lags. New takes it off again.
	Latency int
	// Footprint returns the elements in the largest buffer of a lane for blocks
	// of the given length.
	Footprint func(frames int) int
	// NewLane allocates a lane for blocks of up to frames frames.
	NewLane func(a *Arena, frames int) Lane
	// Finish, if set, is called after the last block and before the end of the
	// stream is reported.
	Finish func() error
}

// New returns the output of a method. It takes over arena, which holds the
// method's shared buffers, and frees it with the result or on failure. Closing
// the result closes src; on failure src is left open.
func New(src audio.Source, env stage.Env, arena *Arena, config Config) (audio.Source, error) {
	info := env.Backend.Info()
	frames, lanes := dimensions(src.Format(), info, env.Threads, config)
	s := &output{config: config, arena: arena, skip: config.Latency, stopped: make(chan struct{})}
	s.feed = newFeed(src, arena, config, frames, info.ChunkFrames)
	for range lanes {
		s.lanes = append(s.lanes, s.newLane(frames, min(lanes, 2)))
	}
	if err := arena.Err(); err != nil {
		arena.Free()
		return nil, err
	}
	return s, nil
}

// dimensions chooses the length of a block and the number of lanes.
func dimensions(f audio.Format, info kernel.Info, threads int, config Config) (frames, lanes int) {
	quanta := max(info.BlockFrames*max(f.RateHz/44100, 1)/config.Quantum, 1)
	for quanta > 1 && config.Footprint(quanta*config.Quantum) > info.MaxBufferLen {
		quanta -= max(quanta/8, 1)
	}
	if lanes = info.Lanes; lanes == 0 {
		lanes = max(threads, 1)
	}
	if f.Frames != audio.UnknownLength {
		all := (f.Frames+int64(config.Latency))/int64(config.Quantum) + 1
		quanta = int(min(int64(quanta), all))
		lanes = int(min(int64(lanes), (all-1)/int64(quanta)+1))
	}
	return quanta * config.Quantum, lanes
}

// lane is a Lane with its blocks. On a goroutine it has two, so that it can
// start on the next while the reader still copies from the last.
type lane struct {
	Lane
	free, done chan *Block
}

func (s *output) newLane(frames, blocks int) *lane {
	l := &lane{Lane: s.config.NewLane(s.arena, frames), free: make(chan *Block, blocks), done: make(chan *Block, blocks)}
	for range blocks {
		l.free <- &Block{Out: s.arena.Block(s.config.Format.Channels, frames), stopped: s.stopped}
	}
	return l
}

// run does every block of one lane.
func (s *output) run(first int) {
	l := s.lanes[first]
	for index := first; ; index += len(s.lanes) {
		var b *Block
		select {
		case b = <-l.free:
		case <-s.stopped:
			return
		}
		if err := s.work(l, b, index); err != nil {
			if !errors.Is(err, errPastEnd) {
				s.halt(err)
			}
			return
		}
		l.done <- b
	}
}

func (s *output) work(l *lane, b *Block, index int) (err error) {
	defer stage.Recover(&err)
	b.Index, b.err = index, nil
	if err := s.feed.load(l, b); err != nil {
		return err
	}
	if err := l.Process(b); err != nil {
		return err
	}
	return b.err
}
