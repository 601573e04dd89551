package chain

import (
	"fmt"
	"slices"

	"github.com/phasemill/phasemill/internal/audio"
	"github.com/phasemill/phasemill/internal/flow"
	"github.com/phasemill/phasemill/internal/master"
	"github.com/phasemill/phasemill/internal/stage"
)

// overlapBlocks is the length below which a track is over before a second
// goroutine has paid for itself.
const overlapBlocks = 16

// stream is the audio at some point in the chain, with its history.
type stream struct {
	audio.Source
	origin *input // whose container and metadata the outputs take
	// reopen starts the same samples afresh. It is nil once they cost more than
	// decoding a file.
	reopen func() (audio.Source, error)
	// ahead says that the samples are already made on another goroutine.
	ahead bool

	touched bool // a sample may differ from the input's
	mixed   bool // and so may the level
	stages  []Stage
	members []Member
	side    *sideInfo // from a step, or nil
	// sideUsed says that a step has read the input's own side information.
	sideUsed bool

	threads    int
	log        *stage.Log
	scratchDir string
}

// wrap replaces the source by a stage that reads from it.
func (s *stream) wrap(outer audio.Source) {
	s.Source, s.reopen, s.ahead = outer, nil, false
}

// branch returns a stream with the history of s that reads from tap.
func (s *stream) branch(tap audio.Source) *stream {
	b := *s
	b.wrap(tap)
	b.ahead, b.stages, b.log = true, slices.Clone(s.stages), new(stage.Log)
	return &b
}

// makeReplayable prepares s to be read twice, and returns what starts it again.
func (s *stream) makeReplayable() (rewind func() error, err error) {
	var replay flow.Replay
	if s.reopen != nil {
		replay = flow.Reopening(s.Source, s.reopen)
	} else if replay, err = flow.Spooling(s.Source, s.scratchDir); err != nil {
		return nil, err
	}
	s.Source, s.ahead = replay, false
	return replay.Rewind, nil
}

// overlaps reports whether making s is worth a goroutine of its own.
func (s *stream) overlaps() bool {
	f := s.Format()
	long := f.Frames == audio.UnknownLength || f.Frames > int64(overlapBlocks*flow.BlockFrames(f.Channels))
	return s.threads > 1 && long && !s.ahead
}

// readAhead lets what has been done to s so far overlap with what follows.
func (s *stream) readAhead() {
	if s.overlaps() {
		s.Source, s.ahead = flow.Ahead(s.Source), true
	}
}

// drain reads s to its end, and hands each block to use, which may be nil.
func (r *run) drain(s *stream, pass *pass, use func(audio.Block) error) error {
	src, total := s.Source, s.Format().Frames
	if s.overlaps() {
		src = flow.Ahead(flow.KeepOpen(src))
		defer src.Close()
	}
	var done int64
	err := flow.Drain(src, func(b audio.Block) error {
		if err := r.ctx.Err(); err != nil {
			return err
		}
		if done += int64(b.Frames()); total > 0 {
			pass.advance(float64(done) / float64(total))
		}
		if use == nil {
			return nil
		}
		return use(b)
	})
	if err != nil {
		r.fail(err) // so that closing does not wait for a stalled pipe
	}
	return err
}

// resample brings s to a rate, unless that is 0.
func (s *stream) resample(rateHz int) error {
	if rateHz == 0 || rateHz == s.Format().RateHz {
		return nil
	}
	if s.side != nil {
		return fmt.Errorf("resampling would make the side information of %s false; leave out the rate", s.side.encoder.Name)
	}
	// Given threads, the resampler filters on them while its caller reads on.
	resampled, err := master.Resample(s.Source, rateHz, s.threads)
	if err != nil {
		return err
	}
	s.wrap(resampled)
	s.touched = true
	return nil
}
