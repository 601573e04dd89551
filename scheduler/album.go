package scheduler

import (
	"context"
	"fmt"
	"path/filepath"
	"slices"
	"strings"
	"sync"

	"github.com/phasemill/phasemill"
	"github.com/phasemill/phasemill/internal/job"
	"github.com/phasemill/phasemill/internal/journal"
	"github.com/phasemill/phasemill/internal/plan"
)

// album is the tracks of one input folder, which share a gain.
type album struct {
	tracks []*track
	// digest changes when a track comes, goes or changes, and with it the gain.
	digest     string
	incomplete bool

	levels  map[*track]phasemill.Levels // dropped once all are in
	awaited int
	recipe  *phasemill.Recipe // with the gain; nil until measured
	// loweredDB is how much of each output's gain the album's peaks did not allow.
	loweredDB []float64
}

// groupAlbums leaves out tracks that are alone in their folder: Process finds
// their gain by itself.
func (r *run) groupAlbums() {
	if !slices.ContainsFunc(r.recipe.Outputs, func(o phasemill.Output) bool { return o.Album }) {
		return
	}
	folders := map[string][]*track{}
	for i := range r.tracks {
		if t := &r.tracks[i]; t.Err == nil && !t.Stream {
			dir := filepath.Dir(plan.Absolute(t.Path))
			folders[dir] = append(folders[dir], t)
		}
	}
	for _, tracks := range folders {
		if len(tracks) > 1 {
			a := &album{tracks: tracks, digest: digestOf(tracks)}
			for _, t := range tracks {
				t.album = a
			}
		}
	}
}

func digestOf(tracks []*track) string {
	lines := make([]string, len(tracks))
	for i, t := range tracks {
		lines[i] = fmt.Sprintln(filepath.Base(t.Path), t.stamp.Bytes, t.stamp.ModifiedNS, t.stamp.With)
	}
	slices.Sort(lines)
	return journal.Digest([]byte(strings.Join(lines, "")))
}

// albumOf returns journal.Entry.Album for output o of t.
func (r *run) albumOf(t *track, o int) string {
	if t.album == nil || !r.recipe.Outputs[o].Album {
		return ""
	}
	return t.album.digest
}

// albumTracks returns all tracks, due or not, of the albums whose gain is
// needed. They come album by album, so that few albums' levels are held at once.
func (r *run) albumTracks(due []*track) []*track {
	var tracks []*track
	for _, t := range due {
		needsGain := slices.ContainsFunc(t.dueOutputs(), func(o int) bool { return r.albumOf(t, o) != "" })
		if a := t.album; needsGain && a.levels == nil {
			a.levels, a.awaited = map[*track]phasemill.Levels{}, len(a.tracks)
			tracks = append(tracks, a.tracks...)
		}
	}
	for _, t := range tracks {
		if t.samples == 0 {
			t.samples = t.estimateSamples()
		}
	}
	return tracks
}

// measureAlbums gives each album its recipe, and fails the tracks that cannot
// be measured.
func (r *run) measureAlbums(ctx context.Context, tracks []*track, m *meter) error {
	if len(tracks) == 0 {
		return nil
	}
	all := make([]int, len(r.outputs))
	for o := range all {
		all[o] = o
	}
	jobs := make([]job.Job, len(tracks))
	for i, t := range tracks {
		jobs[i] = r.jobFor(t, all)
		jobs[i].LevelsOnly, jobs[i].Measure, jobs[i].Check = true, false, false
	}
	m.begin(tracks)
	return r.options.Workers.Execute(ctx, jobs, &measuring{meter: m, ctx: ctx, run: r, tracks: tracks})
}

// measuring is the job.Events of the first pass over albums.
type measuring struct {
	*meter
	ctx    context.Context
	run    *run
	tracks []*track   // by job
	mu     sync.Mutex // for the albums
}

// Approve is never called, since this pass writes nothing.
func (*measuring) Approve(int, []phasemill.Result) error { return nil }

// Finished sets an album's gain when its last track is in.
func (m *measuring) Finished(index int, outcome job.Outcome) {
	if m.ctx.Err() != nil {
		return
	}
	t := m.tracks[index]
	m.finish(index, outcome.Err != nil && t.dueOutputs() != nil)
	for _, text := range outcome.Warnings {
		m.run.notice(t.Path + ": " + text)
	}
	m.mu.Lock()
	defer m.mu.Unlock()
	if outcome.Err != nil {
		m.run.fail(t, outcome.Backend, outcome.Err)
	} else {
		t.album.levels[t] = *outcome.Levels
	}
	if t.album.awaited--; t.album.awaited == 0 {
		m.run.setGain(t.album)
	}
}

// setGain goes on without the tracks that failed. The digest then says so, and
// the next run does the album again.
func (r *run) setGain(a *album) {
	var measured []*track
	var levels []phasemill.Levels
	for _, t := range a.tracks {
		if l, ok := a.levels[t]; ok {
			measured, levels = append(measured, t), append(levels, l)
		}
	}
	a.levels, a.digest, a.incomplete = nil, digestOf(measured), len(measured) < len(a.tracks)
	recipe, err := r.recipe.ForAlbum(levels)
	if err == nil {
		a.recipe, a.loweredDB = &recipe, lowering(r.recipe, recipe, levels)
		return
	}
	for _, t := range measured {
		r.fail(t, "", fmt.Errorf("%s: %w", t.Path, err))
	}
}

// lowering compares an album's gains with those that a limiter would have allowed.
func lowering(asked, settled phasemill.Recipe, levels []phasemill.Levels) []float64 {
	asked.Outputs = slices.Clone(asked.Outputs)
	for o := range asked.Outputs {
		asked.Outputs[o].Clip = "limit"
	}
	limited, _ := asked.ForAlbum(levels) // which took these levels for settled
	loweredDB := make([]float64, len(limited.Outputs))
	for o := range loweredDB {
		loweredDB[o] = limited.Outputs[o].GainDB - settled.Outputs[o].GainDB
	}
	return loweredDB
}
