// Package job is the seam between deciding what to make and making it. A Job
// and its Outcome are plain data that can be sent as JSON; Run turns one into
// the other, and Workers say where that happens.
package job

import (
	"context"
	"slices"

	"github.com/phasemill/phasemill"
	"github.com/phasemill/phasemill/internal/pathtext"
	"github.com/phasemill/phasemill/internal/stage"
)

// Job is the work on one input.
type Job struct {
	Input  pathtext.Path    `json:"input"`
	Recipe phasemill.Recipe `json:"recipe"`
	// Outputs take the place of the paths in Recipe.Outputs, one for each.
	Outputs []pathtext.Path `json:"outputs"`

	// LevelsOnly asks for Outcome.Levels, the first pass over an album.
	LevelsOnly bool `json:"levels_only,omitempty"`
	// These are as in phasemill.Options.
	Measure   bool `json:"measure,omitempty"`
	Check     bool `json:"check,omitempty"`
	Overwrite bool `json:"overwrite,omitempty"`

	// Keys has, for each output, a digest of all that decides its contents. It
	// is set only where there may be receipts.
	Keys []string `json:"keys,omitempty"`
	// Replaces lists the existing files that Remote workers may write over.
	Replaces []pathtext.Path `json:"replaces,omitempty"`

	// Samples estimates the work, over all channels. It is at least 1.
	Samples int64 `json:"samples"`
	// Stream says that the job reads or writes a pipe, so that it can run only
	// once, and only in this process.
	Stream bool `json:"stream,omitempty"`
}

// Outcome is how a job ended.
type Outcome struct {
	Backend string `json:"backend"`
	// Results has one item for each output, unless Err is set.
	Results []phasemill.Result `json:"results,omitempty"`
	Levels  *phasemill.Levels  `json:"levels,omitempty"`
	// Warnings are about the running of the job, not its audio.
	Warnings []string `json:"warnings,omitempty"`
	// Err has to travel as its message.
	Err error `json:"-"`
}

// Workers run jobs.
type Workers interface {
	// Execute runs the jobs, starting them in order as far as it can, and
	// returns when none is running. Unless ctx is cancelled or it returns an
	// error, each has been reported as Finished exactly once. A run may call
	// Execute several times, one after another.
	Execute(ctx context.Context, jobs []Job, events Events) error
}

// Events is told about jobs, each by its index, from any goroutine.
type Events interface {
	// Started may come again if the job is moved to another worker.
	Started(index int, backend string)
	Progress(index int, fraction float64)
	// Approve is phasemill.Options.Approve. Remote workers leave it out.
	Approve(index int, results []phasemill.Result) error
	Finished(index int, outcome Outcome)
}

// Run does the job. The options give the back end, which must be set, the
// threads and the callbacks; the job fills in the rest.
func (j Job) Run(ctx context.Context, options phasemill.Options) (outcome Outcome) {
	defer stage.Recover(&outcome.Err)
	outcome.Backend = options.Backend.Name()
	options.Measure, options.Check, options.Overwrite = j.Measure, j.Check, j.Overwrite
	if j.LevelsOnly {
		levels, err := phasemill.MeasureLevels(ctx, string(j.Input), j.recipe(), options)
		outcome.Levels, outcome.Err = &levels, err
	} else {
		outcome.Results, outcome.Err = phasemill.Process(ctx, string(j.Input), j.recipe(), options)
	}
	return outcome
}

// Describe says what Run would make, and writes nothing.
func (j Job) Describe(ctx context.Context) (_ []phasemill.Description, err error) {
	defer stage.Recover(&err)
	return phasemill.Describe(ctx, string(j.Input), j.recipe(), phasemill.Options{Threads: 1, Overwrite: j.Overwrite})
}

func (j Job) recipe() phasemill.Recipe {
	r := j.Recipe
	r.Outputs = slices.Clone(r.Outputs)
	for i := range r.Outputs {
		r.Outputs[i].Path = string(j.Outputs[i])
	}
	return r
}
