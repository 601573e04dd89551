package phasemill

import (
	"context"
	"fmt"
	"os"
	"runtime"

	"github.com/phasemill/phasemill/cpu"
	"github.com/phasemill/phasemill/cpuref"
	"github.com/phasemill/phasemill/internal/chain"
	"github.com/phasemill/phasemill/internal/kernel"
)

// ErrMismatch is wrapped by the error of a track that fails Options.Check.
var ErrMismatch = chain.ErrMismatch

// Process makes every output of recipe from input, which is a file, or "-" for
// standard input. It returns one Result for each Output. Each Output's Path is
// a file, whose folders are made as needed, or "-".
//
// No file appears under its final name until all are complete, and an error or
// a cancelled ctx leaves no file behind. Errors begin with the input's name,
// unless they are the recipe's.
func Process(ctx context.Context, input string, recipe Recipe, options Options) ([]Result, error) {
	job, err := newJob(input, recipe, options)
	if err != nil {
		return nil, err
	}
	var results []Result
	err = job.Run(ctx, func(outcomes []chain.Outcome) error {
		for _, outcome := range outcomes {
			results = append(results, newResult(outcome))
		}
		if options.Approve == nil {
			return nil
		}
		return options.Approve(results)
	})
	if err != nil {
		return nil, err
	}
	return results, nil
}

// newJob binds a recipe to an input, and fills in the options' defaults.
func newJob(input string, recipe Recipe, o Options) (chain.Job, error) {
	job, err := recipe.compile()
	if err != nil {
		return job, err
	}
	job.Input, job.Protected = input, recipe.Files()
	job.Measure, job.Overwrite, job.Progress = o.Measure, o.Overwrite, o.Progress
	job.Threads, job.Stdin, job.Stdout = o.Threads, o.Stdin, o.Stdout
	if o.Threads <= 0 {
		job.Threads = runtime.GOMAXPROCS(0)
	}
	if o.Stdin == nil {
		job.Stdin = os.Stdin
	}
	if o.Stdout == nil {
		job.Stdout = os.Stdout
	}
	if o.Backend == nil {
		o.Backend = cpu.New()
	}
	job.Backend = kernel.Of(o.Backend)
	if o.Check {
		job.Reference = kernel.Of(cpuref.New())
	}
	if o.Sink != nil {
		job.Sink = &sinkAdapter{sink: o.Sink}
	}
	if o.Source != nil {
		job.Source, err = adaptSource(o.Source)
	}
	if err != nil {
		return job, fmt.Errorf("%s: %w", input, err)
	}
	return job, nil
}
