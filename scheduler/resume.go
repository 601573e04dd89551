package scheduler

import (
	"cmp"
	"context"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/phasemill/phasemill"
	"github.com/phasemill/phasemill/internal/audio/file"
	"github.com/phasemill/phasemill/internal/plan"
	"github.com/phasemill/phasemill/internal/receipt"
)

// triage reports the outputs that are done or cannot be made, and returns the
// tracks that have others, longest first.
func (r *run) triage(ctx context.Context) []*track {
	r.groupAlbums()
	forEach(ctx, len(r.tracks), func(i int) {
		t := &r.tracks[i]
		for o := range t.targets {
			t.targets[o].due = !r.isCurrent(t, o)
		}
	})
	var due []*track
	for i := range r.tracks {
		if ctx.Err() != nil {
			return nil
		}
		if t := &r.tracks[i]; r.admit(t) {
			due = append(due, t)
		}
	}
	forEach(ctx, len(due), func(i int) { due[i].samples = due[i].estimateSamples() })
	slices.SortStableFunc(due, func(a, b *track) int { return cmp.Compare(b.samples, a.samples) })
	return due
}

// isCurrent reports whether output o of t is what this run would make.
func (r *run) isCurrent(t *track, o int) bool {
	out, target := r.outputs[o], &t.targets[o]
	if r.options.Force || t.Stream || out.IsStdout() {
		return false
	}
	e := out.journal.Lookup(target.name)
	if e == nil {
		return false
	}
	if !t.stamp.Matches(e.Source, t.Path) {
		if string(e.Input) != plan.Absolute(t.Path) && exists(out.Path(target.name)) {
			target.warning = fmt.Sprintf("this replaces an output that was made from another input, %s", e.Input)
		}
		return false
	}
	if e.Settings != out.settings || e.Album != r.albumOf(t, o) {
		return false
	}
	fresh := *e
	fresh.Source, fresh.Files = t.stamp, slices.Clone(e.Files)
	for i, f := range e.Files {
		path, ok := out.Path(string(f.Name)), false
		if fresh.Files[i].ModifiedNS, ok = f.Intact(path); !ok {
			if f.ModifiedNS != 0 && exists(path) {
				target.warning = path + " had changed since it was made, and is made again"
			}
			return false
		}
	}
	if fresh.Source != e.Source || !slices.Equal(fresh.Files, e.Files) {
		// Only times have moved. If this is lost, the next run reads the files again.
		_ = out.journal.Append(fresh)
	}
	return true
}

// admit reports whether t has an output to be made, and reports its others.
func (r *run) admit(t *track) bool {
	if t.Err != nil {
		r.fail(t, "", t.Err)
		return false
	}
	for o := range t.targets {
		target := &t.targets[o]
		if !target.due {
			r.report(r.skipped(t, o))
		} else if err := r.makeRoom(o, target); err != nil {
			target.due = false
			record := r.record(t, o, Failed)
			record.Err = err
			r.report(record)
		}
	}
	return slices.ContainsFunc(t.targets, func(t target) bool { return t.due })
}

func (r *run) skipped(t *track, o int) Track {
	record, out := r.record(t, o, Skipped), r.outputs[o]
	for _, f := range out.journal.Lookup(t.targets[o].name).Files {
		made := phasemill.File{Path: out.Path(string(f.Name)), Bytes: f.Bytes, SHA256: f.SHA256}
		if made.Path == record.Path {
			record.File = made
		} else {
			record.Companions = append(record.Companions, made)
		}
	}
	return record
}

// makeRoom finds out, before any work is spent, whether a target may be written.
func (r *run) makeRoom(o int, t *target) error {
	out := r.outputs[o]
	if out.IsStdout() {
		return nil
	}
	for _, name := range r.knownFiles(o, *t) {
		if !exists(out.Path(name)) {
			continue
		}
		t.replaces = true
		// What goes into a folder is known only when it is made.
		if !t.folder {
			if err := r.mayWrite(out, t.name, name); err != nil {
				return err
			}
		}
	}
	return nil
}

// mayWrite returns an error if something that must be kept is in the place of
// a file of a target.
func (r *run) mayWrite(out output, target, name string) error {
	path := out.Path(name)
	info, err := os.Lstat(path)
	switch {
	case err != nil:
		return nil
	case !info.Mode().IsRegular() && info.Mode()&os.ModeSymlink == 0:
		return fmt.Errorf("%s: a folder or a special file has this name; move it, or choose another output", path)
	case !r.options.Force && !out.journal.Made(target, name) && !receipt.Covers(out.Path(target), path):
		return fmt.Errorf("%s: %w, and no earlier run made it; use --force to replace it", path, os.ErrExist)
	}
	return r.claims.Guard(path)
}

func exists(path string) bool {
	_, err := os.Lstat(path)
	return err == nil
}

// estimateSamples only orders the queue and weighs the progress, so it goes by
// the file's size wherever that is near enough.
func (t *track) estimateSamples() int64 {
	const (
		perTrack     = 20000 // what opening and closing files is worth
		pcmBytes     = 3
		lossySamples = 4 // in a byte
	)
	switch format := plan.FormatOf(t.Path); {
	case t.Stream:
		return perTrack
	case format == "flac":
		if info, err := file.Probe(t.Path); err == nil && info.Frames > 0 {
			return perTrack + info.Frames*int64(info.Channels)
		}
	case format == "" && !strings.EqualFold(filepath.Ext(t.Path), ".w64"):
		return perTrack + t.stamp.Bytes*lossySamples
	}
	return perTrack + t.stamp.Bytes/pcmBytes
}
