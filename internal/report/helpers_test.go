package report

import (
	"os"
	"path/filepath"
	"testing"

	"github.com/phasemill/phasemill"
	"github.com/phasemill/phasemill/internal/audio"
	"github.com/phasemill/phasemill/internal/audio/file"
	"github.com/phasemill/phasemill/internal/audio/meta"
	"github.com/phasemill/phasemill/scheduler"
)

func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

func check(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func newReport(t testing.TB) *Report {
	r := must(Create(Target{Path: filepath.Join(t.TempDir(), "report.html")}))
	t.Cleanup(r.Close)
	return r
}

func writeAudio(t *testing.T, rateHz int, samples audio.Block, tags ...meta.Tag) string {
	f := must(os.Create(filepath.Join(t.TempDir(), "in.wav")))
	defer f.Close()
	var m meta.Metadata
	m.AddTags(tags...)
	format := audio.Format{RateHz: rateHz, Channels: len(samples), Frames: int64(samples.Frames()), Encoding: audio.Encoding{Bits: 32, Float: true}}
	w := must(file.NewWriter(f, file.WAV, format, m, file.Options{}))
	check(t, w.Write(samples))
	check(t, w.Finish(m))
	return f.Name()
}

// downmix takes a file to mono through the scheduler.
func downmix(t *testing.T, input string) (c candidate) {
	c.recipe = phasemill.Recipe{
		Steps:   []phasemill.Step{{Downmix: &phasemill.Downmix{To: "mono"}}},
		Outputs: []phasemill.Output{{Path: t.TempDir(), GainDB: -6}},
	}
	must(scheduler.Run(t.Context(), []string{input}, c.recipe, scheduler.Options{Measure: true, OnTrack: func(made scheduler.Track) { c.Track = made }}))
	check(t, c.Err)
	return c
}

// done returns a track whose files do not exist.
func done(name string, lufs float64) scheduler.Track {
	return scheduler.Track{Input: name, Status: scheduler.Done, Backend: "cpu", Result: phasemill.Result{
		File: phasemill.File{Path: "out/" + name}, Format: "flac", Bits: "24", RateHz: 48000, Layout: "stereo",
		Frames: 48000 * 200, Seconds: 200, LoudnessLUFS: &lufs, RangeLU: new(7.25), TruePeakDBTP: new(-1.23),
		Colouration: &phasemill.Colouration{PlainDB: 2.11, OutputDB: 0.55},
	}}
}
