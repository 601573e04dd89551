package report

import (
	"context"
	"fmt"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"testing"

	"github.com/phasemill/phasemill"
	"github.com/phasemill/phasemill/internal/audio"
)

func manyName(i int) string { return fmt.Sprintf("masters/album %d/track %05d.flac", i/12, i) }

// addMany adds tracks that get quieter.
func addMany(r *Report, n int) {
	for i := range n {
		r.AddTrack(done(manyName(i), -float64(i)/100), phasemill.Recipe{})
	}
}

func TestMemoryDoesNotGrowWithTracks(t *testing.T) {
	live := func() int64 {
		var stats runtime.MemStats
		runtime.GC()
		runtime.ReadMemStats(&stats)
		return int64(stats.HeapAlloc)
	}
	r, before := newReport(t), live()
	addMany(r, 50_000)
	if grown := live() - before; grown > 200_000 {
		t.Errorf("the heap grew by %d bytes", grown)
	}
}

func TestWhatMayBeReplaced(t *testing.T) {
	ours := newReport(t)
	check(t, ours.Write(t.Context(), Overview{}))
	dir := t.TempDir()
	foreign, sound, folder := filepath.Join(dir, "mine.html"), filepath.Join(dir, "sound.html"), filepath.Join(dir, "folder.html")
	check(t, os.WriteFile(foreign, []byte("<!DOCTYPE html>"), 0o666))
	check(t, os.Rename(writeAudio(t, 48000, audio.NewBlock(1, 10)), sound))
	check(t, os.Mkdir(folder, 0o777))
	for _, c := range []struct {
		Target
		refusal string
	}{
		{Target{Path: ours.target.Path}, ""},
		{Target{Path: filepath.Join(dir, "new", "R.HTM")}, ""},
		{Target{Path: foreign}, "--force"},
		{Target{Path: foreign, Force: true}, ""},
		{Target{Path: foreign, Force: true, InUse: []string{folder + "/../mine.html"}}, "an input or an output"},
		{Target{Path: sound, Force: true}, "audio"},
		{Target{Path: folder, Force: true}, "a folder"},
		{Target{Path: filepath.Join(dir, "out.wav")}, "ends in .html"},
	} {
		if err := c.Check(); (err == nil) != (c.refusal == "") || err != nil && !strings.Contains(err.Error(), c.refusal) {
			t.Errorf("%+v: got %v", c, err)
		}
	}
}

func TestAFileThatAppearsDuringTheRunIsKept(t *testing.T) {
	r := newReport(t)
	check(t, os.WriteFile(r.target.Path, []byte("mine"), 0o666))
	err := r.Write(t.Context(), Overview{})
	r.Close()
	left := must(os.ReadDir(filepath.Dir(r.target.Path)))
	if text := must(os.ReadFile(r.target.Path)); err == nil || string(text) != "mine" || len(left) != 1 {
		t.Errorf("error %v, text %.20q, files %v", err, text, left)
	}
}

func TestAnInterruptedRunStillGetsItsPage(t *testing.T) {
	r := newReport(t)
	addMany(r, 1)
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	check(t, r.Write(ctx, Overview{}))
	if text := string(must(os.ReadFile(r.target.Path))); !strings.Contains(text, manyName(0)) || !strings.Contains(text, "not drawn") {
		t.Error("the page lacks the track, or the reason for having no pictures")
	}
}

func TestTheWorstTracksArePictured(t *testing.T) {
	r := newReport(t)
	for i := range 100 {
		track := done(fmt.Sprint(i*37%100), -20)
		track.Limiter = &phasemill.Limiting{MaxReductionDB: float64(i * 37 % 100)}
		r.AddTrack(track, phasemill.Recipe{})
	}
	var got []string
	for _, c := range r.shortlist {
		got = append(got, c.Input)
	}
	if !slices.Equal(got, strings.Fields("99 98 97 96 95 94 93 92")) {
		t.Errorf("got %v", got)
	}
}

func TestATrackFindsItsOutput(t *testing.T) {
	outputs := []phasemill.Output{{Path: "out"}, {Path: "out", Format: "wav"}, {Path: "out/tv"}, {Path: "one.flac"}}
	for path, want := range map[string]int{"out/a.flac": 0, "out/tv2/a.flac": 0, "out/a.wav": 1, "out/tv/a.flac": 2, "one.flac": 3} {
		c := candidate{recipe: phasemill.Recipe{Outputs: outputs}}
		c.Path, c.Format = path, filepath.Ext(path)[1:]
		if got := c.output(); got.Path != outputs[want].Path || got.Format != outputs[want].Format {
			t.Errorf("%s: got %+v", path, got)
		}
	}
}
