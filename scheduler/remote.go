package scheduler

import (
	"context"
	"fmt"
	"os"
	"path"
	"slices"

	"github.com/phasemill/phasemill/internal/job"
	"github.com/phasemill/phasemill/internal/journal"
	"github.com/phasemill/phasemill/internal/pathtext"
	"github.com/phasemill/phasemill/internal/plan"
	"github.com/phasemill/phasemill/internal/receipt"
)

// beginRemote sets r.remote, if the workers are on other machines.
func (r *run) beginRemote(inputs []string) error {
	remote, ok := r.options.Workers.(job.Remote)
	if !ok || r.options.DryRun {
		return nil
	}
	command := job.Command{Inputs: inputs, Files: r.recipe.Files()}
	for _, out := range r.outputs {
		where := plan.Stdio
		if !out.IsStdout() {
			where = out.Path(out.File)
		}
		command.Outputs = append(command.Outputs, where)
		command.Settings += out.settings
	}
	r.remote = remote
	return remote.Begin(command)
}

// endRemote also clears what workers that died have left.
func (r *run) endRemote(ctx context.Context) error {
	if r.remote == nil {
		return nil
	}
	if r.summary.Done+r.summary.Failed > 0 {
		r.sweep()
	}
	return r.remote.End(ctx, r.summary.Done, r.summary.Failed)
}

// mayHaveReceipts reports whether a worker elsewhere makes t, or could have.
func (r *run) mayHaveReceipts(t *track) bool {
	return r.remote != nil || slices.ContainsFunc(t.targets, func(t target) bool { return t.replaces })
}

// keyOf returns the item of Job.Keys for output o of t.
func (r *run) keyOf(t *track, o int) string {
	s := t.stamp
	return journal.Digest(fmt.Appendln(nil, t.Name, s.Bytes, s.ModifiedNS, s.ChangedNS, s.With, r.outputs[o].settings, r.albumOf(t, o)))
}

// replaceable returns the part of Job.Replaces for output o of t.
func (r *run) replaceable(t *track, o int) []pathtext.Path {
	out, target := r.outputs[o], t.targets[o]
	if !target.replaces {
		return nil
	}
	names := r.knownFiles(o, target)
	if target.folder {
		// If the folder cannot be read, nothing in it is replaced.
		members, _ := os.ReadDir(out.Path(target.name))
		names = nil
		for _, member := range members {
			names = append(names, path.Join(target.name, member.Name()))
		}
	}
	var paths []pathtext.Path
	for _, name := range names {
		if exists(out.Path(name)) && r.mayWrite(out, target.name, name) == nil {
			paths = append(paths, pathtext.Path(out.Path(name)))
		}
	}
	return paths
}

// collect finishes the jobs that workers did while no scheduler was there, and
// returns the others with their tracks.
func (m *making) collect(jobs []job.Job) ([]job.Job, []*track) {
	if m.run.options.Force && m.run.remote == nil {
		return jobs, m.tracks
	}
	collected := make([]bool, len(jobs))
	forEach(m.ctx, len(jobs), func(i int) {
		if outcome, ok := receipt.Recall(jobs[i]); ok {
			collected[i] = true
			m.Finished(i, outcome)
		}
	})
	left := 0
	for i := range jobs {
		if !collected[i] {
			jobs[left], m.tracks[left] = jobs[i], m.tracks[i]
			left++
		}
	}
	return jobs[:left], m.tracks[:left]
}
