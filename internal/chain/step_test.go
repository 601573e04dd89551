package chain

import (
	"bytes"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/phasemill/phasemill/internal/audio"
	"github.com/phasemill/phasemill/internal/flow"
	"github.com/phasemill/phasemill/internal/kernel"
)

func TestAStepCanReadItsInputTwice(t *testing.T) {
	b := newBench(t, tone(2, 40000, 0.25))
	wav, err := os.ReadFile(b.input)
	must(t, err)
	for _, frames := range []int{1000, 50000} {
		looker := step(Traits{FirstPass: true}, func(src audio.Source, env Env) (audio.Source, error) {
			_, err := src.Read(audio.NewBlock(2, frames))
			return src, errors.Join(err, env.Rewind())
		})
		for _, input := range []string{b.input, Stream} {
			out := Output{Path: b.path("out.wav"), Steps: []Step{looker, looker}}
			b.run(Job{Input: input, Stdin: bytes.NewBuffer(wav), Overwrite: true, Outputs: []Output{out}})
			if !equal(load(t, out.Path), b.samples) {
				t.Errorf("%s, after a look at %d frames: other samples", input, frames)
			}
		}
	}
}

// splitter makes a folder of its input's members, or of the given ones.
func splitter(members ...Member) Step {
	return Step{Traits{Name: "split", TakesFolder: true, MakesFolder: true}, func(src audio.Source, env Env) (Stage, error) {
		return Stage{Source: src, Untouched: true, Members: append(env.Members, members...)}, nil
	}}
}

func TestFoldersGoInAndComeOut(t *testing.T) {
	b := newBench(t, tone(1, 1, 0))
	song := b.path("song")
	must(t, os.Mkdir(song, 0o777))
	bass, vox := tone(1, 20000, 0.5), tone(2, 30000, 0.25)
	save(t, filepath.Join(song, "bass.wav"), bass, 48000)
	save(t, filepath.Join(song, "vox.lead.wav"), vox, 48000)
	save(t, filepath.Join(song, "low.wav"), tone(1, 16000, 0.25), 24000)
	for _, other := range []string{"cover.jpg", "._bass.wav"} {
		must(t, os.WriteFile(filepath.Join(song, other), []byte("no"), 0o666))
	}

	o := b.run(Job{Input: song, Steps: []Step{splitter()}, Outputs: []Output{{Path: b.path("out")}}})[0]
	if len(o.Companions) != 3 || o.Format.Frames != 32000 || len(o.Warnings) != 1 || !strings.Contains(o.Warnings[0], "low.wav was resampled") {
		t.Errorf("%d files of %d frames, with the warnings %q", len(o.Companions), o.Format.Frames, o.Warnings)
	}
	for name, want := range map[string]audio.Block{"bass.wav": bass, "vox.lead.wav": vox} {
		for c := range want {
			want[c] = append(want[c], make([]float64, 32000-len(want[c]))...)
		}
		if !equal(load(t, b.path("out/"+name)), want) {
			t.Errorf("%s is not its source, padded", name)
		}
	}

	if c, err := (Job{Input: song, Steps: []Step{splitter()}, Outputs: make([]Output, 1)}).InputContainer(); c != o.Container {
		t.Errorf("the container was foretold as %q (%v), and is %q", c, err, o.Container)
	}
	b.refuses(Job{Input: song, Steps: []Step{splitter()}, Overwrite: true, Outputs: []Output{{Path: song}}}, "inputs are never written")
	b.refuses(Job{Input: song, Outputs: []Output{{Path: b.path("x.wav")}}}, "it is a folder")
}

func TestAMemberStaysInItsFolder(t *testing.T) {
	b := newBench(t, tone(2, 100, 0.5))
	for name, want := range map[string]string{"../up": "cannot be", "/root": "cannot be", `a\b`: "cannot be", "": "cannot be", "KICK": "two sources"} {
		split := splitter(Member{"kick", 1}, Member{name, 1})
		b.refuses(Job{Steps: []Step{split}, Outputs: []Output{{Path: b.path("out")}}}, want)
	}
}

// device is a back end that only has a gain, which is a fault unless it is 1.
type device struct {
	kernel.Backend
	gain float64
}

func TestCheckHoldsTheStepsAgainstTheReference(t *testing.T) {
	b := newBench(t, tone(2, 40000, 0.25))
	wav, err := os.ReadFile(b.input)
	must(t, err)
	onDevice := step(Traits{}, func(src audio.Source, env Env) (audio.Source, error) {
		return scaled(src, env.Backend.(device).gain), nil
	})
	for _, input := range []string{b.input, Stream} {
		job := func(gain float64) Job {
			return Job{
				Input: input, Stdin: bytes.NewBuffer(wav), Overwrite: true, Backend: device{gain: gain}, Reference: device{gain: 1},
				Outputs: []Output{{Path: b.path("plain.wav")}, {Path: b.path("out.wav"), Steps: []Step{onDevice}, LoudnessLUFS: new(-23.0)}},
			}
		}
		if _, err := b.try(job(1.0011)); !errors.Is(err, ErrMismatch) || !strings.Contains(err.Error(), "59.2 dB") {
			t.Errorf("%s: got %v", input, err)
		}
		if made, _ := filepath.Glob(b.path("*.wav")); input == b.input && len(made) != 1 {
			t.Errorf("a failed check left %v", made)
		}
		for gain, want := range map[float64]string{1.0001: "80.0", 1: "300.0"} {
			outcomes := b.run(job(gain))
			if got := fmt.Sprintf("%.1f", *outcomes[1].CheckSNRDB); got != want || outcomes[0].CheckSNRDB != nil {
				t.Errorf("%s: %s dB, want %s", input, got, want)
			}
			if !equal(load(t, b.path("plain.wav")), b.samples) {
				t.Errorf("%s: the second pass had other samples", input)
			}
		}
	}
}

func TestAFaultInOneOutputLeavesNoneAndKeepsItsCause(t *testing.T) {
	b := newBench(t, tone(8, 40*flow.BlockFrames(8), 0.25))
	faulty := func(fault func() error) Step {
		return step(Traits{}, func(src audio.Source, _ Env) (audio.Source, error) {
			blocks := 0
			return flow.Watch(src, func(audio.Block) error {
				if blocks++; blocks == 20 {
					return fault()
				}
				return nil
			}), nil
		})
	}
	lost := faulty(func() error { return fmt.Errorf("context lost: %w", kernel.ErrDevice) })
	for _, threads := range []int{1, 4} {
		for _, j := range []Job{
			{Steps: []Step{lost}, Outputs: []Output{{Path: b.path("a.wav")}}},
			{Steps: []Step{lost}, Outputs: []Output{{Path: b.path("a.wav")}, {Path: b.path("b.wav"), LoudnessLUFS: new(-23.0)}}},
			{Outputs: []Output{{Path: b.path("a.wav")}, {Path: b.path("b.wav"), Steps: []Step{lost}}}},
		} {
			j.Threads = threads
			if _, err := b.try(j); !errors.Is(err, kernel.ErrDevice) || !strings.HasPrefix(err.Error(), b.input) {
				t.Errorf("got %v", err)
			}
		}
		b.refuses(Job{Threads: threads, Steps: []Step{faulty(func() error { panic("oops") })}, Outputs: []Output{{Path: b.path("a.wav")}}}, "internal error")
	}
	if files, _ := filepath.Glob(b.path("*")); !slices.Equal(files, []string{b.input}) {
		t.Errorf("the folder holds %v", files)
	}
}

func TestAnInputThatChangesMidwayFails(t *testing.T) {
	b := newBench(t, tone(1, 100, 0.25))
	meddler := step(Traits{}, func(src audio.Source, _ Env) (audio.Source, error) {
		return src, os.Truncate(b.input, 1<<12)
	})
	b.refuses(Job{Steps: []Step{meddler}, Outputs: []Output{{Path: b.path("out.wav")}}}, "changed while")
}
