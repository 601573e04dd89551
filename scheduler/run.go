package scheduler

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"path/filepath"
	"runtime"
	"slices"
	"sync"
	"sync/atomic"

	"github.com/phasemill/phasemill"
	"github.com/phasemill/phasemill/internal/atomicfile"
	"github.com/phasemill/phasemill/internal/job"
	"github.com/phasemill/phasemill/internal/journal"
	"github.com/phasemill/phasemill/internal/plan"
)

// run is the state of one call of Run.
type run struct {
	recipe  phasemill.Recipe
	options Options
	remote  job.Remote // options.Workers, if they are on other machines

	outputs  []output                    // one for each of the recipe's
	journals map[string]*journal.Journal // by real folder
	tracks   []track
	claims   *plan.Claims

	mu      sync.Mutex // held during callbacks, and for summary
	summary Summary
}

// output is what all tracks share about one of the recipe's outputs.
type output struct {
	plan.Destination
	journal  *journal.Journal // nil for standard output
	settings string           // as in journal.Entry
}

// track is one input. There may be millions, so it holds little.
type track struct {
	plan.Input
	stamp   journal.Stamp
	targets []target // one for each output; nil if Err came first
	samples int64
	check   bool
	// announced is set once the journal has been told of its files.
	announced bool
	album     *album // nil unless it shares a gain with other tracks
}

// target is one output of one track.
type target struct {
	name   string // in the output's tree
	folder bool
	// due is set if it is to be made, and replaces if something is in its place.
	due, replaces bool
	warning       string
}

func (r *run) carryOut(ctx context.Context, inputs []string) error {
	err := r.plan(ctx, inputs)
	if err == nil {
		err = r.beginRemote(inputs)
	}
	if err != nil {
		r.tracks = nil
		return refusal{err}
	}
	if !r.options.DryRun {
		defer r.closeJournals()
		if err := r.lockJournals(ctx); err != nil {
			return err
		}
		r.sweep()
	}
	due := r.triage(ctx)
	switch {
	case ctx.Err() != nil:
		return ctx.Err()
	case r.options.DryRun:
		return r.describe(ctx, due)
	}
	if err := r.execute(ctx, due); err != nil {
		return err
	}
	return r.endRemote(ctx)
}

// lockJournals lets runs of one track share a folder, as under xargs -P, while
// a catalogue has it alone: a second would only repeat or undo the first's work.
func (r *run) lockJournals(ctx context.Context) error {
	// One order for all runs, so that two never wait for each other.
	for _, dir := range slices.Sorted(maps.Keys(r.journals)) {
		waiting := func() { r.notice(dir + ": another run is writing here; waiting for it to end") }
		err := r.journals[dir].Lock(ctx, len(r.tracks) > 1, waiting)
		if path := filepath.Join(dir, journal.FileName); errors.Is(err, fs.ErrPermission) && exists(path) {
			// In a folder that people share, the journal may be somebody else's.
			r.notice(path + ": no permission to write; going on, but this run cannot be resumed")
		} else if err != nil {
			return fmt.Errorf("cannot write to %w", plan.Explain(dir, err))
		}
	}
	return nil
}

func (r *run) closeJournals() {
	for _, j := range r.journals {
		j.Close()
	}
}

// sweep clears the temporaries that killed runs left where this one writes.
func (r *run) sweep() {
	dirs := map[string]bool{}
	for o, out := range r.outputs {
		if out.IsStdout() {
			continue
		}
		dirs[out.Dir] = true
		for i := range r.tracks {
			if targets := r.tracks[i].targets; targets != nil {
				path := out.Path(targets[o].name)
				if !targets[o].folder {
					path = filepath.Dir(path)
				}
				dirs[path] = true
			}
		}
	}
	removed := 0
	for dir := range dirs {
		// A folder that cannot be read fails its tracks, with a better message.
		n, _ := atomicfile.Sweep(dir)
		removed += n
	}
	if removed > 0 {
		r.notice(fmt.Sprintf("unfinished files of an earlier run removed: %d", removed))
	}
}

func (r *run) report(t Track) {
	r.mu.Lock()
	defer r.mu.Unlock()
	r.summary.add(t)
	if r.options.OnTrack != nil {
		r.options.OnTrack(t)
	}
}

// record starts the record of output o of t.
func (r *run) record(t *track, o int, status Status) Track {
	record := Track{Input: t.Path, Status: status}
	if t.targets != nil {
		record.Path = r.outputs[o].Path(t.targets[o].name)
	}
	return record
}

// fail reports every output of t that is still to be made.
func (r *run) fail(t *track, backend string, err error) {
	for o := range r.outputs {
		if t.targets == nil || t.targets[o].due {
			record := r.record(t, o, Failed)
			record.Backend, record.Err = backend, err
			r.report(record)
		}
	}
	t.Err = err
}

func (r *run) notice(text string) {
	r.mu.Lock()
	defer r.mu.Unlock()
	if r.options.OnNotice != nil {
		r.options.OnNotice(text)
	}
}

// forEach calls do(0) to do(n-1), several at once, until ctx is cancelled. The
// calls wait on the disk, so there are more of them than cores.
func forEach(ctx context.Context, n int, do func(i int)) {
	var next atomic.Int64
	var wg sync.WaitGroup
	for range min(n, 2*runtime.GOMAXPROCS(0)) {
		wg.Go(func() {
			for i := int(next.Add(1)) - 1; i < n && ctx.Err() == nil; i = int(next.Add(1)) - 1 {
				do(i)
			}
		})
	}
	wg.Wait()
}
