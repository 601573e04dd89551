// Package jobs holds whole methods on a back end against the same on the
// reference, in bounded memory. A new method needs one entry in All.
package jobs

import (
	"context"
	"errors"
	"fmt"
	"runtime"
	"slices"

	"github.com/phasemill/phasemill/cpuref"
	"github.com/phasemill/phasemill/internal/audio"
	"github.com/phasemill/phasemill/internal/kernel"
	"github.com/phasemill/phasemill/internal/stage"
	"github.com/phasemill/phasemill/internal/verify"
)

// All lists the jobs.
var All = slices.Concat(
	downmixJobs,
	stemsJobs,
	extendJobs,
	stereoJobs,
)

// LimitDB is the least SNR of a whole track that passes.
const LimitDB = 60

// ErrUnsuitable says that a job has nothing to do with an input, as a downmix
// has with mono.
var ErrUnsuitable = errors.New("the job does not apply to this input")

// Job is a method with its settings.
type Job struct {
	Name string
	// Signals are the built-in inputs that it is checked on.
	Signals []Input
	// New returns the method's output, which closes src. On failure src is left open.
	New func(src audio.Source, env stage.Env) (audio.Source, error)
}

// Input is a track that can be opened any number of times.
type Input struct {
	Name string
	Open func() (audio.Source, error)
}

// Outcome is how one back end did. With an Err it did not finish.
type Outcome struct {
	verify.Result
	Err error
}

// Check runs the job on the reference and on each back end, side by side. An
// error is the input's or the reference's.
func (j Job) Check(ctx context.Context, in Input, backends ...kernel.Backend) ([]Outcome, error) {
	reference, err := j.open(in, kernel.Of(cpuref.New()))
	if err != nil {
		return nil, err
	}
	defer reference.Close()
	format := reference.Format()
	trials := make([]*trial, len(backends))
	for i, b := range backends {
		t := newTrial(format)
		if t.src, t.err = j.open(in, b); t.err == nil {
			defer t.src.Close()
		}
		trials[i] = t
	}

	want := audio.NewBlock(format.Channels, windowFrames)
	for n := windowFrames; n == windowFrames; {
		if n, err = audio.Fill(want, reference); err != nil || ctx.Err() != nil {
			return nil, errors.Join(err, ctx.Err())
		}
		for _, t := range trials {
			t.follow(want, n)
		}
	}
	outcomes := make([]Outcome, len(trials))
	for i, t := range trials {
		outcomes[i] = Outcome{t.result(j.Name, in.Name), t.err}
	}
	return outcomes, nil
}

func (j Job) open(in Input, b kernel.Backend) (audio.Source, error) {
	src, err := in.Open()
	if err != nil {
		return nil, err
	}
	if rate := src.Format().RateHz; rate < audio.MinRateHz || rate > audio.MaxRateHz {
		src.Close()
		return nil, fmt.Errorf("its rate of %d Hz is not from %d to %d; convert it with --rate first", rate, audio.MinRateHz, audio.MaxRateHz)
	}
	out, err := j.New(src, stage.Env{Backend: b, Threads: runtime.GOMAXPROCS(0)})
	if err != nil {
		src.Close()
	}
	return out, err
}
