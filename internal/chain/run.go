package chain

import (
	"cmp"
	"context"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"sync"

	"github.com/phasemill/phasemill/internal/flow"
	"github.com/phasemill/phasemill/internal/kernel"
	"github.com/phasemill/phasemill/internal/stage"
)

// run is one execution of a Job.
type run struct {
	Job
	ctx context.Context
	// fail stops every part of the run. The first cause is the run's error.
	fail    context.CancelCauseFunc
	backend kernel.Backend // of the pass in hand
	// dry keeps scratch files out of the output folders.
	dry bool

	input    *input
	trunk    *stream // the input, and after the shared steps their output
	progress *progress

	mu       sync.Mutex
	cleanups []func()
}

// Run makes every output. It hands the outcomes to approve before any file has
// its name, and an error from that discards them.
func (j Job) Run(ctx context.Context, approve func([]Outcome) error) error {
	return j.execute(ctx, false, func(r *run) error {
		if err := r.checkTargets(); err != nil {
			return err
		}
		checks, err := r.recordReference()
		if err != nil {
			return err
		}
		outcomes, files := make([]Outcome, len(j.Outputs)), make([][]*destination, len(j.Outputs))
		err = r.walk(func(i int, s *stream) (err error) {
			outcomes[i], files[i], err = r.deliver(i, s, checks[i])
			return err
		})
		if err := cmp.Or(err, r.input.checkUnchanged(), r.ctx.Err()); err != nil {
			return err
		}
		if err := approve(outcomes); err != nil {
			return err
		}
		return r.commit(slices.Concat(files...))
	})
}

// execute opens the input, calls work, and clears up. Errors get the input's name.
func (j Job) execute(ctx context.Context, dry bool, work func(*run) error) (err error) {
	defer func() {
		if err != nil {
			err = fmt.Errorf("%s: %w", nameOf(j.Input, "standard input"), err)
		}
	}()
	defer stage.Recover(&err)
	if err := ctx.Err(); err != nil {
		return err
	}
	r := &run{Job: j, backend: j.Backend, dry: dry, progress: newProgress(j.Progress, len(j.Outputs))}
	r.ctx, r.fail = context.WithCancelCause(ctx)
	defer r.close()
	if err = r.openInput(); err == nil {
		err = work(r)
	}
	if err == nil {
		r.progress.finish()
		return nil
	}
	r.fail(err)
	return cmp.Or(ctx.Err(), context.Cause(r.ctx))
}

func nameOf(path, stream string) string {
	if path == Stream {
		return stream
	}
	return path
}

// atEnd has cleanup called when the run is over and its stages have stopped.
func (r *run) atEnd(cleanup func()) {
	r.mu.Lock()
	defer r.mu.Unlock()
	r.cleanups = append(r.cleanups, cleanup)
}

func (r *run) close() {
	r.fail(nil)
	if r.trunk != nil {
		r.trunk.Close()
	}
	for _, cleanup := range slices.Backward(r.cleanups) {
		cleanup()
	}
}

// scratchDir returns where to spool for an output: beside it, where there is
// room for audio, rather than in a temporary folder that may be memory.
func (r *run) scratchDir(o Output) string {
	if r.dry || isStream(o.Path) {
		return os.TempDir()
	}
	return filepath.Dir(o.Path)
}

// walk applies all the steps, and calls visit with the stream for each output:
// at the same time if there are several, since they share one read.
func (r *run) walk(visit func(output int, s *stream) error) error {
	if err := r.applySteps(r.trunk, r.Steps, r.sharedRate()); err != nil {
		return err
	}
	follow := func(i int, s *stream) (err error) {
		defer stage.Recover(&err)
		s.scratchDir = r.scratchDir(r.Outputs[i])
		if err := r.applySteps(s, r.Outputs[i].Steps, r.Outputs[i].RateHz); err != nil {
			return err
		}
		return visit(i, s)
	}
	if len(r.Outputs) == 1 {
		return follow(0, r.trunk)
	}
	var branches sync.WaitGroup
	for i, tap := range flow.Tee(flow.KeepOpen(r.trunk.Source), len(r.Outputs)) {
		s := r.trunk.branch(tap)
		s.threads = r.branchThreads()
		branches.Go(func() {
			if err := follow(i, s); err != nil {
				r.fail(err)
			}
			s.Close()
		})
	}
	branches.Wait()
	return r.ctx.Err()
}

// branchThreads shares the threads among the outputs that have work for them.
// More would only cost memory, since the outputs already run side by side.
func (j Job) branchThreads() int {
	busy := 0
	for _, o := range j.Outputs {
		if len(o.Steps) > 0 || o.RateHz != 0 {
			busy++
		}
	}
	return (j.Threads-1)/max(busy, 1) + 1
}

// sharedRate returns the rate that every output asks for, or else 0.
func (j Job) sharedRate() int {
	rateHz := j.Outputs[0].RateHz
	if slices.ContainsFunc(j.Outputs, func(o Output) bool { return o.RateHz != rateHz }) {
		return 0
	}
	return rateHz
}

// entries returns what the user is to be told about the output that s feeds.
func (r *run) entries(s *stream) (warnings, notes []string) {
	warnings, notes = r.trunk.log.Entries()
	if s != r.trunk {
		ownWarnings, ownNotes := s.log.Entries()
		warnings, notes = append(warnings, ownWarnings...), append(notes, ownNotes...)
	}
	return warnings, notes
}
