// Package scheduler applies a recipe to a whole catalogue. It plans every
// output's name before it writes one, keeps all cores and devices busy, and
// keeps a journal in each output folder, so that a run that was stopped, even
// by a crash, is finished by running it again.
package scheduler

import (
	"context"
	"errors"
	"time"

	"github.com/phasemill/phasemill"
	"github.com/phasemill/phasemill/cpu"
	"github.com/phasemill/phasemill/internal/job"
	"github.com/phasemill/phasemill/internal/pool"
)

// ErrRefused is wrapped by the error of a run that was asked for wrongly, such
// as one with a faulty recipe or with two tracks for one name. Nothing has
// been written.
var ErrRefused = errors.New("refused")

// Workers are where tracks are processed. Local and package farm make them;
// other packages cannot.
type Workers = job.Workers

// Local returns workers that use so many cores of this machine, or all for 0,
// and the given back ends, or the CPU for none. If a GPU fails, and another
// back end is not a GPU, that one redoes the track. The caller closes the back
// ends.
func Local(cores int, backends ...*phasemill.Backend) Workers {
	if len(backends) == 0 {
		backends = append(backends, cpu.New())
	}
	return pool.New(cores, backends, nil)
}

// Options say how a catalogue is run. The callbacks may be nil. They are called
// one at a time, and hold up the run until they return.
type Options struct {
	// Workers defaults to Local(0).
	Workers Workers
	// Force redoes tracks that are done, and replaces files that no run of ours
	// made. Inputs are still never written.
	Force bool
	// DryRun writes nothing. What would be made is reported as Planned.
	DryRun bool
	// Measure is as in phasemill.Options.
	Measure bool
	// Check is the share of the tracks, from 0 to 1 and rounded up, that are held
	// against the reference back end. Their names decide which.
	Check float64

	// OnTrack is told once about every output of every input.
	OnTrack func(Track)
	// OnProgress is called several times a second while tracks are running.
	OnProgress func(Progress)
	// OnNotice is told what concerns the run and not one track.
	OnNotice func(text string)
}

// Run makes the recipe's outputs from every input: a file, a folder that is
// searched, "@" before a file that lists them, or "-" for standard input. With
// no inputs it takes the recipe's. An Output's Path is a folder that mirrors
// the input tree; for a single input it may be a file name or "-".
//
// A track that fails stops no other and is no error here: see Summary.Failed.
// If ctx is cancelled, Run removes what is half written and returns ctx's error
// with the summary so far.
func Run(ctx context.Context, inputs []string, recipe phasemill.Recipe, options Options) (Summary, error) {
	start := time.Now()
	if len(inputs) == 0 {
		inputs = recipe.Inputs
	}
	if options.Workers == nil {
		options.Workers = Local(0)
	}
	r := &run{recipe: recipe, options: options}
	err := r.carryOut(ctx, inputs)
	if ctx.Err() != nil {
		err = ctx.Err()
	}
	r.summary.Elapsed = time.Since(start)
	r.summary.Remaining = len(r.tracks)*len(r.outputs) - r.summary.reported()
	return r.summary, err
}

// refusal marks an error as ErrRefused without changing its message.
type refusal struct{ error }

func (r refusal) Is(target error) bool { return target == ErrRefused }
func (r refusal) Unwrap() error        { return r.error }
