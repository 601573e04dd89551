package scheduler

import (
	"context"
	"crypto/sha256"
	"errors"
	"fmt"
	"os"
	"strings"
	"testing"
	"time"

	"github.com/phasemill/phasemill"
	"github.com/phasemill/phasemill/internal/job"
)

func TestASecondRunRedoesOnlyWhatChanged(t *testing.T) {
	later := time.Now().Add(time.Hour)
	for name, c := range map[string]struct {
		change func(t *testing.T)
		want   string
	}{
		"nothing":        {func(*testing.T) {}, ""},
		"new input":      {func(t *testing.T) { write(t, "in/c.wav", tone(5, 1)) }, "out/c.wav:done"},
		"input":          {func(t *testing.T) { write(t, "in/a.wav", tone(7, 0.1)) }, "out/a.wav:done"},
		"input's time":   {func(t *testing.T) { must(t, os.Chtimes("in/a.wav", later, later)) }, "out/a.wav:done"},
		"input's mode":   {func(t *testing.T) { must(t, os.Chmod("in/a.wav", 0o600)) }, ""},
		"sidecar":        {func(t *testing.T) { write(t, "in/a.wav.side", nil) }, "out/a.wav:done"},
		"output removed": {func(t *testing.T) { must(t, os.Remove("out/sub/b.wav")) }, "out/sub/b.wav:done"},
		"output's time":  {func(t *testing.T) { must(t, os.Chtimes("out/a.wav", later, later)) }, ""},
		"output's samples": {func(t *testing.T) {
			data := read(t, "out/a.wav")
			data[len(data)-1]++
			write(t, "out/a.wav", data)
			must(t, os.Chtimes("out/a.wav", later, later))
		}, "out/a.wav:done"},
	} {
		t.Run(name, func(t *testing.T) {
			masters(t, "a.wav", "sub/b.wav")
			expect(t, plain, Options{}, "out/a.wav:done out/sub/b.wav:done")
			c.change(t)
			expect(t, plain, Options{}, c.want)
			for path, track := range expect(t, plain, Options{}, "") {
				if sum := fmt.Sprintf("%x", sha256.Sum256(read(t, path))); track.SHA256 != sum {
					t.Errorf("%s: the journal has %s, and the file %s", path, track.SHA256, sum)
				}
			}
		})
	}
}

func TestEachDeliverableResumesByItself(t *testing.T) {
	masters(t, "a.wav")
	r := recipeOf(phasemill.Output{Path: "x"}, phasemill.Output{Path: "y", Bits: "24"})
	expect(t, r, Options{}, "x/a.wav:done y/a.wav:done")
	r.Outputs[1].Bits = "f32"
	if got := expect(t, r, Options{}, "y/a.wav:done")["y/a.wav"].Bits; got != "f32" {
		t.Errorf("made %s bits", got)
	}
	expect(t, r, Options{Force: true}, "x/a.wav:done y/a.wav:done")
}

func TestANamedFileCountsByItsContents(t *testing.T) {
	masters(t, "a.wav")
	recipe := func(matrix, text string) phasemill.Recipe {
		write(t, matrix, []byte(text))
		return recipeOf(phasemill.Output{Path: "out", Steps: []phasemill.Step{{Downmix: &phasemill.Downmix{Matrix: matrix}}}})
	}
	expect(t, recipe("m.csv", "1\n"), Options{}, "out/a.wav:done")
	expect(t, recipe("moved.csv", "1\n"), Options{}, "")
	expect(t, recipe("moved.csv", "1.0\n"), Options{}, "out/a.wav:done")
}

// The digest is stored in journals, so a change to it redoes every catalogue.
func TestTheDigestOfSettingsIsStable(t *testing.T) {
	r := recipeOf(phasemill.Output{Path: "out", LoudnessLUFS: new(-20.0), Album: true})
	r.Inputs = nil
	if got, err := settingsOf(r, 0); got != "9d16d67dc6e02469eae70b4c" || err != nil {
		t.Errorf("got %s, %v", got, err)
	}
}

func TestAMovedCatalogueIsStillDone(t *testing.T) {
	masters(t, "a.wav")
	expect(t, plain, Options{}, "out/a.wav:done")
	must(t, errors.Join(os.Rename("in", "in2"), os.Rename("out", "out2")))
	expect(t, phasemill.Recipe{Inputs: []string{"in2"}, Outputs: []phasemill.Output{{Path: "out2"}}}, Options{}, "")
}

func TestOtherPeoplesFilesNeedForce(t *testing.T) {
	masters(t, "a.wav", "b.wav")
	write(t, "out/a.wav", []byte("mine"))
	err := expect(t, plain, Options{}, "out/a.wav:failed out/b.wav:done")["out/a.wav"].Err
	if !errors.Is(err, os.ErrExist) || !strings.Contains(err.Error(), "--force") || string(read(t, "out/a.wav")) != "mine" {
		t.Errorf("got %v", err)
	}
	expect(t, plain, Options{Force: true}, "out/a.wav:done out/b.wav:done")
}

func TestAFileThatAppearsDuringTheRunIsKept(t *testing.T) {
	masters(t, "a.wav")
	// The stale output in x lets the job overwrite, which must not extend to y.
	expect(t, recipeOf(phasemill.Output{Path: "x", Bits: "24"}), Options{}, "x/a.wav:done")
	intrude := workersFunc(func(ctx context.Context, jobs []job.Job, events job.Events) error {
		write(t, "y/a.wav", []byte("mine"))
		return Local(1).Execute(ctx, jobs, events)
	})
	expect(t, recipeOf(phasemill.Output{Path: "x"}, phasemill.Output{Path: "y"}), Options{Workers: intrude}, "x/a.wav:failed y/a.wav:failed")
	if string(read(t, "y/a.wav")) != "mine" {
		t.Error("the file was replaced")
	}
}

// crash stands for a process that dies just before, or just after, the rename.
type crash struct {
	job.Events
	beforeRename bool
}

func (c crash) Finished(int, job.Outcome) {}

func (c crash) Approve(index int, results []phasemill.Result) error {
	if err := c.Events.Approve(index, results); err != nil || !c.beforeRename {
		return err
	}
	return errors.New("killed")
}

func TestACrashRoundTheRenameNeedsNoForce(t *testing.T) {
	deeper := recipeOf(phasemill.Output{Path: "out", Bits: "24"})
	for beforeRename, want := range map[bool]string{true: "out/a.wav:done out/b.wav:done", false: ""} {
		masters(t, "a.wav")
		expect(t, plain, Options{}, "out/a.wav:done")
		write(t, "in/b.wav", tone(9, 1))
		_, err := Run(t.Context(), nil, deeper, Options{Workers: workersFunc(func(ctx context.Context, jobs []job.Job, events job.Events) error {
			return Local(1).Execute(ctx, jobs, crash{events, beforeRename})
		})})
		must(t, err)
		expect(t, deeper, Options{}, want)
	}
}

// withCompanions stands for a method that writes companions beside its output.
func withCompanions(t *testing.T, suffixes ...string) Options {
	return Options{Workers: workersFunc(func(_ context.Context, jobs []job.Job, events job.Events) error {
		var files []phasemill.File
		for _, suffix := range append([]string{""}, suffixes...) {
			files = append(files, phasemill.File{Path: string(jobs[0].Outputs[0]) + suffix, Bytes: 1, SHA256: fmt.Sprintf("%x", sha256.Sum256([]byte("x")))})
		}
		outcome := job.Outcome{Results: []phasemill.Result{{File: files[0], Companions: files[1:]}}}
		if outcome.Err = events.Approve(0, outcome.Results); outcome.Err == nil {
			for _, f := range files {
				write(t, f.Path, []byte("x"))
			}
		}
		events.Finished(0, outcome)
		return nil
	})}
}

func TestCompanionsAreGuardedCheckedAndCleared(t *testing.T) {
	masters(t, "a.wav")
	both := withCompanions(t, ".side", ".more")
	write(t, "out/a.wav.side", []byte("mine"))
	expect(t, plain, both, "out/a.wav:failed")
	must(t, os.Remove("out/a.wav.side"))
	expect(t, plain, both, "out/a.wav:done")
	if got := expect(t, plain, both, "")["out/a.wav"].Companions; len(got) != 2 {
		t.Errorf("skipped with %v", got)
	}
	must(t, os.Remove("out/a.wav.side"))
	expect(t, plain, both, "out/a.wav:done")

	write(t, "out/a.wav.more", []byte("edited"))
	expect(t, plain, withCompanions(t), "out/a.wav:done")
	if exists("out/a.wav.side") || !exists("out/a.wav.more") {
		t.Error("only the companion that was not edited should have gone")
	}
}

func TestStaleTemporariesAreCleared(t *testing.T) {
	masters(t, "sub/a.wav")
	const temp = "out/sub/.phasemill-0123456789abcdef.tmp"
	write(t, temp, nil)
	expect(t, plain, Options{DryRun: true}, "out/sub/a.wav:planned")
	if !exists(temp) || exists("out/.phasemill-journal") {
		t.Error("the dry run changed the folder")
	}
	expect(t, plain, Options{}, "out/sub/a.wav:done")
	if exists(temp) {
		t.Error("the temporary is still there")
	}
}

func TestASingleFileResumesAndWarnsOfAnotherInput(t *testing.T) {
	masters(t, "a.wav", "b.wav")
	r := phasemill.Recipe{Inputs: []string{"in/a.wav"}, Outputs: []phasemill.Output{{Path: "one.wav"}}}
	expect(t, r, Options{}, "one.wav:done")
	expect(t, r, Options{}, "")
	r.Inputs[0] = "in/b.wav"
	if w := expect(t, r, Options{}, "one.wav:done")["one.wav"].Warnings; len(w) != 1 || !strings.Contains(w[0], "another input") {
		t.Errorf("warnings: %q", w)
	}
}
