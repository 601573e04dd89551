package scheduler

import (
	"context"
	"fmt"
	"os"
	"slices"

	"github.com/phasemill/phasemill"
	"github.com/phasemill/phasemill/internal/job"
	"github.com/phasemill/phasemill/internal/journal"
	"github.com/phasemill/phasemill/internal/pathtext"
	"github.com/phasemill/phasemill/internal/plan"
	"github.com/phasemill/phasemill/internal/receipt"
)

// execute makes what is due of the tracks.
func (r *run) execute(ctx context.Context, due []*track) error {
	if len(due) == 0 {
		return nil
	}
	toMeasure := r.albumTracks(due)
	m := startMeter(r, due, toMeasure)
	defer m.stop()
	if err := r.measureAlbums(ctx, toMeasure, m); err != nil {
		return err
	}
	due = slices.DeleteFunc(due, func(t *track) bool { return t.Err != nil })
	jobs := make([]job.Job, len(due))
	for i, t := range due {
		jobs[i] = r.jobFor(t, t.dueOutputs())
	}
	m.begin(due)
	events := &making{meter: m, ctx: ctx, run: r, tracks: due}
	jobs, events.tracks = events.collect(jobs)
	m.begin(events.tracks)
	return r.options.Workers.Execute(ctx, jobs, events)
}

func (t *track) dueOutputs() []int {
	var due []int
	for o := range t.targets {
		if t.targets[o].due {
			due = append(due, o)
		}
	}
	return due
}

// jobFor returns the job that makes the given outputs of t.
func (r *run) jobFor(t *track, outputs []int) job.Job {
	j := job.Job{
		Input: pathtext.Path(t.Path), Recipe: r.recipe,
		Measure: r.options.Measure, Check: t.check,
		Samples: t.samples, Stream: t.Stream,
	}
	if t.album != nil && t.album.recipe != nil {
		j.Recipe = *t.album.recipe
	}
	// Jobs share the recipe's list of outputs where they can, to save memory.
	if all := j.Recipe.Outputs; len(outputs) < len(all) {
		j.Recipe.Outputs = nil
		for _, o := range outputs {
			j.Recipe.Outputs = append(j.Recipe.Outputs, all[o])
		}
	}
	for _, o := range outputs {
		j.Outputs = append(j.Outputs, pathtext.Path(r.outputs[o].Path(t.targets[o].name)))
		j.Overwrite = j.Overwrite || t.targets[o].replaces || r.options.Force
		j.Stream = j.Stream || r.outputs[o].IsStdout()
		if r.mayHaveReceipts(t) {
			j.Keys = append(j.Keys, r.keyOf(t, o))
		}
		if r.remote != nil {
			j.Replaces = append(j.Replaces, r.replaceable(t, o)...)
		}
	}
	return j
}

// making is the job.Events of the pass that writes the outputs.
type making struct {
	*meter
	ctx    context.Context
	run    *run
	tracks []*track // by job
}

// Approve enters the files in the journal before they get their names.
func (m *making) Approve(index int, results []phasemill.Result) error {
	r, t := m.run, m.tracks[index]
	entries := map[int]journal.Entry{}
	for i, o := range t.dueOutputs() {
		out := r.outputs[o]
		if out.IsStdout() {
			continue
		}
		e, err := r.entryFor(t, o, results[i])
		if err != nil {
			return err
		}
		for _, f := range e.Files {
			if err := r.mayWrite(out, string(e.Output), string(f.Name)); err != nil {
				return err
			}
		}
		entries[o] = e
	}
	for o, e := range entries {
		if err := r.announce(r.outputs[o], e); err != nil {
			return err
		}
	}
	t.announced = true
	return nil
}

func (r *run) announce(out output, e journal.Entry) error {
	r.removeLeftovers(out, e)
	if err := out.journal.Announce(e); err != nil {
		return fmt.Errorf("%s: cannot be entered in %w", out.Path(string(e.Output)), plan.Explain(out.Path(journal.FileName), err))
	}
	return nil
}

// Finished reports the track, unless it only ended because the run did.
func (m *making) Finished(index int, outcome job.Outcome) {
	r, t := m.run, m.tracks[index]
	if outcome.Err != nil && m.ctx.Err() != nil {
		return
	}
	m.finish(index, true)
	if outcome.Err != nil {
		r.fail(t, outcome.Backend, outcome.Err)
		return
	}
	for i, o := range t.dueOutputs() {
		record := r.record(t, o, Done)
		record.Result, record.Backend = outcome.Results[i], outcome.Backend
		record.Warnings = slices.Concat(record.Warnings, outcome.Warnings, r.warningsFor(t, o))
		if err := r.confirm(t, o, record.Result); err != nil {
			record.Warnings = append(record.Warnings, fmt.Sprintf("the journal is not up to date (%v)", err))
		}
		r.report(record)
	}
}

func (r *run) warningsFor(t *track, o int) []string {
	var warnings []string
	if text := t.targets[o].warning; text != "" {
		warnings = append(warnings, text)
	}
	if r.albumOf(t, o) != "" && t.album.incomplete {
		warnings = append(warnings, "the album's gain leaves out tracks that failed; the next run sets it again")
	}
	if r.albumOf(t, o) != "" && t.album.recipe != nil && t.album.loweredDB[o] > 0 {
		warnings = append(warnings, fmt.Sprintf("the whole album was lowered by %.2f dB to keep its peaks under the ceiling", t.album.loweredDB[o]))
	}
	return warnings
}

func (r *run) entryFor(t *track, o int, result phasemill.Result) (journal.Entry, error) {
	out, target := r.outputs[o], t.targets[o]
	if !t.Stream {
		t.stamp.ReadEnds(t.Path)
	}
	e := journal.Entry{
		Output: pathtext.Path(target.name), Input: pathtext.Path(plan.Absolute(t.Path)),
		Source: t.stamp, Settings: out.settings, Album: r.albumOf(t, o),
	}
	for _, f := range receipt.Files(result) {
		name, err := out.Name(f.Path)
		if err != nil {
			return e, err
		}
		e.Files = append(e.Files, journal.File{Name: pathtext.Path(name), Bytes: f.Bytes, SHA256: f.SHA256})
	}
	return e, nil
}

// confirm enters the files' times, so that the next run need not read them.
func (r *run) confirm(t *track, o int, result phasemill.Result) error {
	out := r.outputs[o]
	if out.IsStdout() {
		return nil
	}
	e, err := r.entryFor(t, o, result)
	if err == nil && !t.announced {
		err = r.announce(out, e)
	}
	if err != nil {
		return err
	}
	if r.mayHaveReceipts(t) {
		receipt.Remove(out.Path(t.targets[o].name))
	}
	for i, f := range e.Files {
		info, err := os.Stat(out.Path(string(f.Name)))
		if err != nil {
			return err
		}
		e.Files[i].ModifiedNS = info.ModTime().UnixNano()
	}
	return out.journal.Confirm(e)
}

// removeLeftovers removes the files that an output had and will no longer
// have, such as a sidecar that a decoder would trust. Edited ones stay.
func (r *run) removeLeftovers(out output, next journal.Entry) {
	previous := out.journal.Lookup(string(next.Output))
	if previous == nil {
		return
	}
	for _, old := range previous.Files {
		if slices.ContainsFunc(next.Files, func(f journal.File) bool { return f.Name == old.Name }) {
			continue
		}
		path := out.Path(string(old.Name))
		if _, ok := old.Intact(path); ok && r.claims.Guard(path) == nil {
			// One that cannot be removed is from now on a file that we did not make.
			_ = os.Remove(path)
		}
	}
}
