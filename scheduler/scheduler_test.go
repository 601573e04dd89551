package scheduler

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"testing"

	"github.com/phasemill/phasemill"
	"github.com/phasemill/phasemill/internal/job"
)

func TestRefusalsWriteNothing(t *testing.T) {
	masters(t, "a.wav", "A.aiff", "b.wav")
	out := func(path, format string) []phasemill.Output { return []phasemill.Output{{Path: path, Format: format}} }
	for want, r := range map[string]phasemill.Recipe{
		"both be written":          {Inputs: []string{"in"}, Outputs: out("out", "flac")},
		"two outputs of":           {Inputs: []string{"in/b.wav"}, Outputs: append(out("out", ""), out("out/", "wav")...)},
		"inputs are never changed": {Inputs: []string{"in/b.wav"}, Outputs: out("in", "")},
		"both an input and":        {Inputs: []string{"in"}, Outputs: out("in", "flac")},
		"takes one input":          {Inputs: []string{"in"}, Outputs: out("out/x.wav", "")},
		"has no name":              {Inputs: []string{"-"}, Outputs: out("out", "")},
		"unknown format":           {Inputs: []string{"in"}, Outputs: out("out", "mp3")},
		"no input":                 {Outputs: out("out", "")},
	} {
		_, err := Run(t.Context(), nil, r, Options{Force: true})
		if !errors.Is(err, ErrRefused) || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
		if entries, _ := os.ReadDir("in"); exists("out") || len(entries) != 3 {
			t.Fatalf("%s: something was written", want)
		}
	}
}

func TestOutputsInsideTheInputAreNeverInputs(t *testing.T) {
	masters(t, "a.wav")
	r := recipeOf(phasemill.Output{Path: "in/out"})
	expect(t, r, Options{}, "in/out/a.wav:done")
	if tracks := expect(t, r, Options{}, ""); len(tracks) != 1 {
		t.Errorf("got %+v", tracks)
	}
}

func TestNamesFollowTheContents(t *testing.T) {
	masters(t, "LOUD.WAV", "no extension", "really a wav.flac")
	write(t, "in/text.wav", []byte("not audio at all"))
	expect(t, plain, Options{}, "in/text.wav:failed out/LOUD.WAV:done out/no extension.wav:done out/really a wav.wav:done")
	expect(t, plain, Options{}, "in/text.wav:failed")
}

// Jobs go through JSON, as they would to another machine.
func TestJobsAreDataAndComeLongestFirst(t *testing.T) {
	odd := "B\xfchne %41\n.wav"
	if runtime.GOOS != "linux" {
		odd = "Bühne %41.wav"
	}
	masters(t, odd)
	write(t, "in/long.wav", tone(9000, 0.5))
	write(t, "in/middle.wav", tone(3000, 0.5))
	var order []string
	remote := workersFunc(func(ctx context.Context, jobs []job.Job, events job.Events) error {
		text, err := json.Marshal(jobs)
		must(t, err)
		var sent []job.Job
		must(t, json.Unmarshal(text, &sent))
		for _, j := range sent {
			order = append(order, filepath.Base(string(j.Input)))
		}
		return Local(2).Execute(ctx, sent, events)
	})
	expect(t, plain, Options{Workers: remote}, "out/"+odd+":done out/long.wav:done out/middle.wav:done")
	if !slices.Equal(order, []string{"long.wav", "middle.wav", odd}) {
		t.Errorf("the order was %q", order)
	}
	expect(t, plain, Options{}, "")
}

func TestCheckTakesTheSameShareEveryTime(t *testing.T) {
	var names []string
	for i := range 100 {
		names = append(names, fmt.Sprint(i, ".wav"))
	}
	masters(t, names...)
	chosen := func(fraction float64) (inputs []string) {
		_, err := Run(t.Context(), nil, plain, Options{Check: fraction, Workers: workersFunc(func(_ context.Context, jobs []job.Job, _ job.Events) error {
			for _, j := range jobs {
				if j.Check {
					inputs = append(inputs, string(j.Input))
				}
			}
			return nil
		})})
		must(t, err)
		return inputs
	}
	for fraction, want := range map[float64]int{0: 0, 0.001: 1, 0.07: 7, 1: 100} {
		if got := chosen(fraction); len(got) != want || !slices.Equal(got, chosen(fraction)) {
			t.Errorf("%v chose %q", fraction, got)
		}
	}
	if _, err := Run(t.Context(), nil, plain, Options{Check: math.NaN()}); !errors.Is(err, ErrRefused) {
		t.Errorf("NaN: got %v", err)
	}
}

func TestCancellingFailsNoTrackAndLeavesTheRest(t *testing.T) {
	masters(t, "a.wav", "b.wav", "c.wav")
	ctx, cancel := context.WithCancel(t.Context())
	summary, err := Run(ctx, nil, plain, Options{Workers: Local(1), OnTrack: func(Track) { cancel() }})
	if !errors.Is(err, context.Canceled) || summary.Done != 1 || summary.Failed != 0 || summary.Remaining != 2 {
		t.Fatalf("got %+v, %v", summary, err)
	}
	if summary, err = Run(t.Context(), nil, plain, Options{}); err != nil || summary.Done != 2 || summary.Skipped != 1 {
		t.Errorf("then got %+v, %v", summary, err)
	}
}

func TestAnAlbumSharesOneGain(t *testing.T) {
	masters(t)
	for name, amplitude := range map[string]float64{"x/loud": 0.4, "x/soft": 0.2, "y/alone": 0.1} {
		write(t, "in/"+name+".wav", tone(48000, amplitude))
	}
	r := recipeOf(phasemill.Output{Path: "out", LoudnessLUFS: new(-23.0), Album: true})
	// A 1 kHz sine's loudness is its mean square, in dB.
	wantGain := func(track Track, meanSquare float64) {
		t.Helper()
		if want := -23 - 10*math.Log10(meanSquare); math.Abs(track.GainDB-want) > 0.1 {
			t.Errorf("%s: gain %.2f dB, want %.2f", track.Path, track.GainDB, want)
		}
	}
	tracks := expect(t, r, Options{}, "out/x/loud.wav:done out/x/soft.wav:done out/y/alone.wav:done")
	wantGain(tracks["out/x/loud.wav"], 0.05)
	wantGain(tracks["out/x/soft.wav"], 0.05)
	wantGain(tracks["out/y/alone.wav"], 0.005)
	expect(t, r, Options{}, "")

	must(t, os.Remove("out/x/soft.wav"))
	wantGain(expect(t, r, Options{}, "out/x/soft.wav:done")["out/x/soft.wav"], 0.05)

	write(t, "in/x/new.wav", tone(48000, 0.2))
	flaky := workersFunc(func(ctx context.Context, jobs []job.Job, events job.Events) error {
		for i := range jobs {
			if filepath.Base(string(jobs[i].Input)) == "new.wav" {
				jobs[i].Input = "unreachable.wav"
			}
		}
		return Local(1).Execute(ctx, jobs, events)
	})
	tracks = expect(t, r, Options{Workers: flaky}, "out/x/loud.wav:done out/x/new.wav:failed out/x/soft.wav:done")
	if w := tracks["out/x/loud.wav"].Warnings; len(w) != 1 || !strings.Contains(w[0], "leaves out") {
		t.Errorf("warnings: %q", w)
	}

	wantGain(expect(t, r, Options{}, "out/x/loud.wav:done out/x/new.wav:done out/x/soft.wav:done")["out/x/loud.wav"], 0.04)
}

func TestProgressWeighsTracksByTheirSamples(t *testing.T) {
	tracks := []*track{{samples: 300}, {samples: 100}}
	m := startMeter(&run{}, tracks, nil)
	m.begin(tracks)
	m.Started(0, "gpu")
	m.Started(1, "cpu")
	m.Started(0, "cpu")
	m.Progress(0, 0.5)
	m.finish(1, true)
	if p := m.snapshot(); p.Finished != 1 || p.Total != 2 || p.Fraction != 0.625 || len(p.Running) != 1 || p.Running[0].Backend != "cpu" {
		t.Errorf("got %+v", p)
	}
}

func TestAnAlbumThatItsPeaksHoldDownIsWarnedOf(t *testing.T) {
	masters(t)
	write(t, "in/loud.wav", tone(48000, 0.4))
	write(t, "in/soft.wav", tone(48000, 0.2))
	r := recipeOf(phasemill.Output{Path: "out", LoudnessLUFS: new(-1.0), Album: true, Clip: "gain"})
	expect(t, r, Options{DryRun: true}, "out/loud.wav:planned out/soft.wav:planned")
	soft := expect(t, r, Options{}, "out/loud.wav:done out/soft.wav:done")["out/soft.wav"]
	if !strings.Contains(strings.Join(soft.Warnings, " "), "album was lowered") {
		t.Errorf("the warnings are %q", soft.Warnings)
	}
}
