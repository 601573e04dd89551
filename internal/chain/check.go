package chain

import (
	"fmt"
	"math"
	"slices"

	"github.com/phasemill/phasemill/internal/audio"
	"github.com/phasemill/phasemill/internal/flow"
)

const (
	minCheckSNRDB = 60
	// maxSNRDB stands in for infinity, which JSON does not have.
	maxSNRDB = 300
	// referenceShare is about how much of a checked track's time the reference takes.
	referenceShare = 0.9
)

// comparison holds what the steps make against what they made on the reference.
// It comes before mastering, which no back end has a part in, and whose rounding
// would swamp a quiet track. A nil comparison checks nothing.
type comparison struct {
	reference     *flow.Tape
	expected      audio.Block
	view          audio.Block
	signal, noise float64 // energies
	frames        int64
}

// recordReference runs the steps on the reference, if there is one, and returns
// a comparison for each output that has any. The two back ends work in blocks of
// very different lengths, so they take turns rather than run side by side.
func (r *run) recordReference() ([]*comparison, error) {
	checks := make([]*comparison, len(r.Outputs))
	hasSteps := func(o Output) bool { return len(r.stepsTo(o)) > 0 }
	if r.Reference == nil || !slices.ContainsFunc(r.Outputs, hasSteps) {
		return checks, nil
	}
	input := r.trunk
	rewind, err := input.makeReplayable()
	if err != nil {
		return nil, err
	}
	r.backend, r.trunk = r.Reference, input.branch(flow.KeepOpen(input.Source))
	r.trunk.ahead = false
	err = r.walk(func(i int, s *stream) error {
		if !hasSteps(r.Outputs[i]) {
			return nil
		}
		tape, err := flow.NewTape(s.scratchDir, s.Format())
		if err != nil {
			return err
		}
		r.atEnd(func() { tape.Close() })
		checks[i] = &comparison{reference: tape, expected: audio.NewBlock(s.Format().Channels, flow.BlockFrames(s.Format().Channels))}
		return r.drain(s, r.progress.begin(i, referenceShare), tape.Record)
	})
	if err != nil {
		r.fail(err)
	}
	r.trunk.Close()
	r.backend, r.trunk = r.Backend, input
	if err != nil {
		return nil, err
	}
	return checks, rewind()
}

// watch has all that is read from s compared.
func (c *comparison) watch(s *stream) {
	if c != nil {
		s.wrap(flow.Watch(s.Source, c.add))
	}
}

func (c *comparison) add(got audio.Block) error {
	if len(got) != len(c.expected) {
		return fmt.Errorf("%w: it has %d channels, and not %d", ErrMismatch, len(got), len(c.expected))
	}
	for from := 0; from < got.Frames(); from += c.view.Frames() {
		c.view = c.expected.Slice(c.view, 0, min(c.expected.Frames(), got.Frames()-from))
		if _, err := audio.Fill(c.view, c.reference); err != nil {
			return err
		}
		for channel, samples := range c.view {
			for n, want := range samples {
				difference := got[channel][from+n] - want
				c.signal += want * want
				c.noise += difference * difference
			}
		}
	}
	c.frames += int64(got.Frames())
	return nil
}

// verdict returns the signal-to-noise ratio once the stream has ended.
func (c *comparison) verdict() (*float64, error) {
	if c == nil {
		return nil, nil
	}
	if want := c.reference.Format().Frames; c.frames != want {
		return nil, fmt.Errorf("%w: it has %d frames, and not %d", ErrMismatch, c.frames, want)
	}
	snrDB := float64(maxSNRDB)
	if c.noise != 0 {
		snrDB = min(10*math.Log10(c.signal/c.noise), maxSNRDB)
	}
	if !(snrDB >= minCheckSNRDB) { // true of NaN too
		return nil, fmt.Errorf("%w: they agree to %.1f dB, and must to %d dB; run batch verify on this device", ErrMismatch, snrDB, minCheckSNRDB)
	}
	return &snrDB, nil
}
