package phasemill_test

import (
	"bytes"
	"context"
	"crypto/sha256"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"runtime"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/phasemill/phasemill"
	"github.com/phasemill/phasemill/internal/audio"
)

func TestAConversionThatChangesNoSampleIsBitExact(t *testing.T) {
	s := newStudio(t)
	for _, c := range []struct {
		from     audio.Encoding
		peak     float64
		to, bits string
	}{
		{audio.Encoding{Bits: 8}, 1, "out.flac", ""},
		{int16s, 1, "out.flac", "16"},
		{int16s, 1, "out.aiff", "24"},
		{int24s, 1, "out.wav", "f32"},
		{audio.Encoding{Bits: 32}, 1, "out.aiff", ""},
		{audio.Encoding{Bits: 32}, 1, "out.wav", "f64"},
		{float32s, 4, "out.aiff", ""},
		{audio.Encoding{Bits: 64, Float: true}, 4, "out.wav", ""},
	} {
		in := s.save("in.wav", noise(c.from, 3, 9000, 1.1*c.peak)) // integers saturate
		result, out := s.convert("in.wav", phasemill.Output{Path: c.to, Bits: c.bits, Dither: "shaped", Clip: "error"})
		if !out.equal(in) || !result.BitExact || result.Dither != "" || len(result.Warnings) > 0 {
			t.Errorf("%+v: same samples %v, %+v", c, out.equal(in), result)
		}
	}
}

func TestALossOfDepthIsAskedForOrSaid(t *testing.T) {
	s := newStudio(t)
	s.save("float.wav", noise(float32s, 2, 1000, 0.5))
	result, out := s.convert("float.wav", phasemill.Output{Path: "out.flac"})
	s.mentions(result.Warnings, "flac cannot hold 32-bit float samples")
	if result.BitExact || out.Encoding != int24s {
		t.Errorf("got %+v", result)
	}
	s.save("int.wav", noise(audio.Encoding{Bits: 32}, 2, 1000, 0.5))
	if result, _ := s.convert("int.wav", phasemill.Output{Path: "out.wav", Bits: "f32"}); result.BitExact {
		t.Error("a float32 is said to hold 32 bits")
	}
}

func TestAnyRateConvertsButNotEveryRateIsProcessed(t *testing.T) {
	s := newStudio(t)
	slow := noise(int16s, 2, 1000, 0.5)
	slow.RateHz = 4000
	in := s.save("in.wav", slow)
	if result, out := s.convert("in.wav", phasemill.Output{Path: "out.flac"}); !out.equal(in) || result.LoudnessLUFS != nil {
		t.Errorf("got %+v", result)
	}
	for _, o := range []phasemill.Output{{RateHz: 48000}, {LoudnessLUFS: new(-23.0)}} {
		o.Path = "x.wav"
		s.refuses("in.wav", recipeOf(o), phasemill.Options{}, "4000 Hz")
	}
}

// deliverables need one pass, two passes, and a new rate.
func deliverables(dir string) []phasemill.Output {
	return []phasemill.Output{
		{Path: dir + "/a.flac"},
		{Path: dir + "/b.wav", LoudnessLUFS: new(-9.0), TruePeakDBTP: new(-3.0)},
		{Path: dir + "/c.aiff", RateHz: 44100, Bits: "16", Dither: "shaped", Clip: "gain"},
	}
}

func TestOutputsDoNotDependOnHowTheyAreMade(t *testing.T) {
	s := newStudio(t)
	s.save("in.wav", noise(int24s, 6, 90001, 0.9).withMask(mask51))
	var want []string
	for _, o := range deliverables("alone") {
		want = append(want, s.process("in.wav", recipeOf(o), phasemill.Options{Threads: 1})[0].SHA256)
	}
	for name, options := range map[string]phasemill.Options{
		"together": {Threads: 1},
		"threads":  {Threads: 4, Measure: true},
		"piped":    {Threads: 4, Stdin: bytes.NewBuffer(s.read("in.wav"))},
	} {
		input := "in.wav"
		if options.Stdin != nil {
			input = "-"
		}
		for i, result := range s.process(input, recipeOf(deliverables(name)...), options) {
			if result.SHA256 != want[i] {
				t.Errorf("%s is another file than when it is made alone", result.Path)
			}
		}
	}
}

func TestAPipeOfUnknownLengthGoesThroughTwoPasses(t *testing.T) {
	s := newStudio(t)
	in := sine(int24s, 2, 50000, -30)
	in.Frames = audio.UnknownLength
	s.save("in.wav", in)
	var stdout bytes.Buffer
	options := phasemill.Options{Stdin: bytes.NewBuffer(s.read("in.wav")), Stdout: &stdout}
	result := s.process("-", recipeOf(phasemill.Output{Path: "-", LoudnessLUFS: new(-20.0)}), options)[0]
	s.write("out.wav", stdout.String())
	out := s.load("out.wav")
	s.near("the peak", out.peakDB(), -20, 0.02)
	if out.Frames != 50000 || result.SHA256 != fmt.Sprintf("%x", sha256.Sum256(stdout.Bytes())) {
		t.Errorf("%d frames, %+v", out.Frames, result)
	}
}

func TestNothingIsOverwrittenUnasked(t *testing.T) {
	s := newStudio(t)
	s.save("in.wav", sine(int16s, 2, 100, -6))
	s.write("taken.wav", "mine")
	both := recipeOf(phasemill.Output{Path: "new.wav"}, phasemill.Output{Path: "taken.wav"})
	if _, err := phasemill.Process(t.Context(), "in.wav", both, phasemill.Options{}); !errors.Is(err, fs.ErrExist) {
		t.Errorf("%v is not fs.ErrExist", err)
	}

	s.must(os.Remove("taken.wav"))
	takeIt := func([]phasemill.Result) error { return os.WriteFile("taken.wav", []byte("mine"), 0o666) }
	s.refuses("in.wav", both, phasemill.Options{Approve: takeIt}, "exists already; use --force")
	if got := string(s.read("taken.wav")); got != "mine" {
		t.Errorf("the file now holds %q", got)
	}
	s.refuses("in.wav", recipeOf(phasemill.Output{Path: "a.wav"}, phasemill.Output{Path: "./A.wav"}), phasemill.Options{}, "two outputs")
	s.holds("in.wav", "taken.wav")
}

func TestAnInputIsNeverWritten(t *testing.T) {
	s := newStudio(t)
	s.save("in.wav", sine(int16s, 2, 100, -6))
	if errors.Join(os.Link("in.wav", "hard.wav"), os.Symlink("in.wav", "soft.wav"), os.Symlink(".", "here")) != nil {
		t.Skip("links cannot be made here")
	}
	stdin, err := os.Open("in.wav")
	s.must(err)
	defer stdin.Close()
	for _, pair := range [][2]string{
		{"in.wav", "in.wav"}, {"in.wav", "hard.wav"}, {"in.wav", "soft.wav"}, {"soft.wav", "in.wav"}, {"in.wav", "here/in.wav"}, {"-", "in.wav"},
	} {
		s.refuses(pair[0], recipeOf(phasemill.Output{Path: pair[1]}), phasemill.Options{Overwrite: true, Stdin: stdin}, "inputs are never written")
	}
}

func TestAFailureLeavesNoFile(t *testing.T) {
	s := newStudio(t)
	s.save("in.wav", noise(int24s, 6, 90000, 0.1).withMask(mask51))
	whole := s.read("in.wav")
	s.write("cut.wav", string(whole[:len(whole)/2]))
	s.write("text.wav", strings.Repeat("not audio\n", 20))
	recipe := recipeOf(deliverables("out")...)
	goroutines := runtime.NumGoroutine()
	for _, input := range []string{"cut.wav", "text.wav", "missing.wav"} {
		s.refuses(input, recipe, phasemill.Options{}, input+": ")
	}
	s.refuses("-", recipe, phasemill.Options{Stdin: bytes.NewBuffer(whole[:len(whole)/2])}, "standard input: ")
	s.refuses("in.wav", recipeOf(phasemill.Output{Path: "text.wav/out.wav"}), phasemill.Options{}, "writing text.wav/out.wav")
	s.refuses("in.wav", recipe, phasemill.Options{Approve: func([]phasemill.Result) error { return errors.New("not wanted") }}, "not wanted")

	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	if _, err := phasemill.Process(ctx, "in.wav", recipe, phasemill.Options{Progress: func(float64) { cancel() }}); !errors.Is(err, context.Canceled) {
		t.Errorf("got %v", err)
	}
	s.holds("cut.wav", "in.wav", "text.wav")
	for deadline := time.Now().Add(10 * time.Second); runtime.NumGoroutine() > goroutines; time.Sleep(time.Millisecond) {
		if time.Now().After(deadline) {
			t.Fatalf("%d goroutines are left running", runtime.NumGoroutine()-goroutines)
		}
	}
}

func TestCancellingDoesNotWaitForAStalledPipe(t *testing.T) {
	s := newStudio(t)
	s.save("in.wav", noise(int16s, 2, 900000, 0.1))
	stalled, w := io.Pipe()
	defer w.Close()
	ctx, cancel := context.WithCancel(t.Context())
	half := s.read("in.wav")[:1800000]
	go func() { _, _ = w.Write(half); cancel() }()
	if _, err := phasemill.Process(ctx, "-", recipeOf(phasemill.Output{Path: "out.wav"}), phasemill.Options{Stdin: stalled}); !errors.Is(err, context.Canceled) {
		t.Errorf("got %v", err)
	}
	s.holds("in.wav")
}

func TestProgressRisesToOne(t *testing.T) {
	s := newStudio(t)
	s.save("in.wav", noise(int24s, 6, 48000, 0.1).withMask(mask51))
	var seen []float64
	s.process("in.wav", recipeOf(deliverables("out")...), phasemill.Options{Progress: func(f float64) { seen = append(seen, f) }})
	if len(seen) < 20 || !slices.IsSorted(seen) || seen[0] > 0.1 || seen[len(seen)-1] != 1 {
		t.Errorf("got %.2f", seen)
	}
}

func TestMemoryDoesNotGrowWithLength(t *testing.T) {
	s := newStudio(t)
	allocations := func(frames int) uint64 {
		s.save("in.wav", noise(int16s, 8, frames, 0.9))
		recipe := recipeOf(phasemill.Output{Path: "a.wav"}, phasemill.Output{Path: "b.wav", GainDB: 3, Clip: "gain"})
		var before, after runtime.MemStats
		runtime.ReadMemStats(&before)
		_, err := phasemill.Process(t.Context(), "in.wav", recipe, phasemill.Options{Overwrite: true})
		runtime.ReadMemStats(&after)
		s.must(err)
		return after.Mallocs - before.Mallocs
	}
	const blocks = 200
	if short, long := allocations(20*4096), allocations((20+blocks)*4096); long > short+blocks/2 {
		t.Errorf("%d allocations for a short track, and %d for one of %d more blocks", short, long, blocks)
	}
}

func BenchmarkShortFile(b *testing.B) {
	b.Chdir(b.TempDir())
	recipe := recipeOf(phasemill.Output{Path: "in.wav", Bits: "16"})
	if _, err := phasemill.Process(b.Context(), "", recipe, phasemill.Options{Source: &ramp{channels: 2, frames: 4800}}); err != nil {
		b.Fatal(err)
	}
	recipe.Outputs[0].Path = "out.wav"
	b.ReportAllocs()
	for b.Loop() {
		if _, err := phasemill.Process(b.Context(), "in.wav", recipe, phasemill.Options{Threads: 1, Overwrite: true}); err != nil {
			b.Fatal(err)
		}
	}
}
