package phasemill_test

import (
	"fmt"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/phasemill/phasemill"
	"github.com/phasemill/phasemill/internal/audio/meta"
	"github.com/phasemill/phasemill/internal/testkit"
)

func TestAFileInTheTargetLayoutPassesThrough(t *testing.T) {
	s := newStudio(t)
	for to, in := range map[string]track{"stereo": noise(int16s, 2, 5000, 1.1), "5.1": noise(int16s, 6, 5000, 1.1).withMask(0x60F)} {
		in = s.save("in.wav", in)
		if result, out := s.convert("in.wav", phasemill.Output{Path: "out.wav", Steps: downmixTo(to, "")}); !out.equal(in) || !result.BitExact || result.Layout != to {
			t.Errorf("%s: got %+v", to, result)
		}
	}
}

func TestADownmixHasOneLevelAtEveryDepth(t *testing.T) {
	s := newStudio(t)
	steps := downmixTo("stereo", "passive")
	sumDB := 20 * math.Log10(1+math.Sqrt2)
	for _, c := range []struct {
		inDB   float64
		bits   string
		wantDB float64
	}{{-20, "16", sumDB - 20}, {-20, "f32", sumDB - 20}, {0, "f32", sumDB}, {0, "16", 0}} {
		s.save("in.wav", sine(int24s, 6, 24000, c.inDB).withMask(mask51))
		result, out := s.convert("in.wav", phasemill.Output{Path: "out.wav", Bits: c.bits, Steps: steps})
		s.near(fmt.Sprintf("the peak of %+v", c), out.peakDB(), c.wantDB, 0.01)
		if limited := result.Limiter != nil; limited != (c.wantDB == 0) {
			t.Errorf("%+v: limited is %v", c, limited)
		}
	}
}

func TestALayoutIsStatedOrAssumedAloud(t *testing.T) {
	s := newStudio(t)
	stereo := recipeOf(phasemill.Output{Path: "out.wav", Steps: downmixTo("stereo", "passive")})
	options := phasemill.Options{Overwrite: true}

	s.save("two.wav", noise(int16s, 2, 100, 0.1))
	if result, _ := s.convert("two.wav", phasemill.Output{Path: "out.wav"}); result.Layout != "stereo" {
		t.Errorf("two channels with no mask are %q", result.Layout)
	}
	s.save("six.wav", noise(int16s, 6, 100, 0.1))
	s.mentions(s.process("six.wav", stereo, options)[0].Warnings, "taken as 5.1")

	objects := noise(int16s, 4, 100, 0.1)
	objects.metadata.Add(meta.Chunk{Family: meta.RIFF, ID: "chna", Data: make([]byte, 4)})
	s.save("objects.wav", objects)
	s.save("field.amb", noise(int16s, 4, 100, 0.1))
	s.save("many.wav", noise(int16s, 24, 100, 0.1))
	field := noise(int16s, 4, 100, 0.1)
	field.metadata.Layout = meta.Ambisonic
	s.save("field.wav", field)
	s.convert("field.wav", phasemill.Output{Path: "field.flac"})
	for _, input := range []string{"objects.wav", "field.amb", "field.wav", "field.flac", "many.wav"} {
		s.refuses(input, stereo, options, "--from")
	}

	// No mask can say 22.2, so the output must find another way.
	label := phasemill.Recipe{From: "22.2", Outputs: []phasemill.Output{{Path: "labelled.wav"}}}
	s.refuses("six.wav", label, options, "it has 6 channels, and the layout 22.2 has 24")
	s.process("many.wav", label, options)
	if result := s.process("labelled.wav", stereo, options)[0]; result.Layout != "stereo" || s.load("out.wav").metadata.Layout != "" {
		t.Errorf("got %+v", result)
	}
}

func TestAMatrixAloneGivesTheUsualLayout(t *testing.T) {
	s := newStudio(t)
	in := s.save("in.wav", noise(int24s, 9, 1000, 0.5))
	s.write("pick.csv", "0,0,0,0,0,0,0,0,1\n1,0,0,0,0,0,0,0,0\n")
	steps := []phasemill.Step{{Downmix: &phasemill.Downmix{Matrix: "pick.csv"}}}
	result, out := s.convert("in.wav", phasemill.Output{Path: "out.wav", Steps: steps})
	if result.Layout != "stereo" || !slices.Equal(out.samples[0], in.samples[8]) || !slices.Equal(out.samples[1], in.samples[0]) {
		t.Errorf("got %+v, or other samples", result)
	}
}

func TestADownmixIsHeldAgainstTheReference(t *testing.T) {
	s := newStudio(t)
	in := noise(int24s, 2, 24000, 0.1)
	for n, v := range in.samples[0] {
		in.samples[1][n] = -0.9 * v
	}
	s.save("in.wav", in)
	mono := recipeOf(phasemill.Output{Path: "out.wav", Steps: downmixTo("mono", "")})
	result := s.process("in.wav", mono, phasemill.Options{Check: true})[0]
	// Equal samples would mean that one back end had been held against itself.
	s.near("the agreement", *result.CheckSNRDB, 120, 60)
}

func TestDescribeSaysWhatProcessDoes(t *testing.T) {
	s := newStudio(t)
	s.save("in.wav", noise(int24s, 6, 24000, 0.1).withMask(mask51))
	recipe := recipeOf(deliverables("out")...)
	recipe.Outputs[2].Steps = downmixTo("stereo", "")
	descriptions, err := phasemill.Describe(t.Context(), "in.wav", recipe, phasemill.Options{})
	s.must(err)
	if _, err := os.Stat("out"); err == nil {
		t.Error("a dry run made the output folder")
	}
	for i, r := range s.process("in.wav", recipe, phasemill.Options{}) {
		d := descriptions[i]
		if d.Path != r.Path || d.Format != r.Format || d.Bits != r.Bits || d.RateHz != r.RateHz || d.Layout != r.Layout || d.Seconds != r.Seconds {
			t.Errorf("described %+v, made %+v", d, r)
		}
	}
	s.mentions(descriptions[0].Steps, "keep every sample")
	s.mentions(descriptions[1].Steps, "-9 LUFS")
	for _, want := range []string{"fine", "0.7071", "from 48000 to 44100 Hz", "shaped dither"} {
		s.mentions(descriptions[2].Steps, want)
	}
	_, err = phasemill.Describe(t.Context(), "in.wav", recipe, phasemill.Options{})
	s.fails(err, "exists already")
	_, err = phasemill.Describe(t.Context(), "in.wav", recipeOf(phasemill.Output{Path: "x.flac", Steps: downmixTo("7.1.4", "")}), phasemill.Options{})
	s.fails(err, "8 channels, not 12")
}

func TestTheExampleRecipesRun(t *testing.T) {
	examples, err := filepath.Abs("examples")
	s := newStudio(t)
	s.must(err)
	s.save("in.wav", noise(int24s, 8, 48000, 0.1).withMask(0x63F))
	want := map[string]string{
		"album.toml":     "[stereo flac 24 48000 stereo wav 16 44100]",
		"archive.toml":   "[7.1 flac 24 48000 stereo flac 16 48000]",
		"broadcast.toml": "[5.1 wav 24 48000 stereo flac 16 44100 mono wav 24 48000]",
		"extend.toml":    "[7.1 flac 24 48000 stereo flac 24 48000]",
		"stereo.toml":    "[mono flac 24 48000 stereo flac 24 48000]",
	}
	paths, _ := filepath.Glob(filepath.Join(examples, "*.toml"))
	if len(paths) < len(want) {
		t.Errorf("the examples are %q", paths)
	}
	for _, path := range paths {
		recipe, err := phasemill.ReadRecipe(path)
		s.must(err)
		for i := range recipe.Outputs {
			recipe.Outputs[i].Path = fmt.Sprint(filepath.Base(path), i)
		}
		var made []string
		for i, r := range s.process("in.wav", recipe, phasemill.Options{Measure: true}) {
			made = append(made, r.Layout, r.Format, r.Bits, fmt.Sprint(r.RateHz))
			if target := recipe.Outputs[i].LoudnessLUFS; target != nil {
				s.near(r.Path, *r.LoudnessLUFS, *target, 0.1)
			}
		}
		if got := fmt.Sprint(made); got != want[filepath.Base(path)] {
			t.Errorf("%s made %s", path, got)
		}
	}
}

func TestFFprobeReadsTheLayoutOfADownmix(t *testing.T) {
	ffprobe := testkit.Tool(t, "ffprobe")
	s := newStudio(t)
	s.save("in.wav", noise(int16s, 8, 100, 0.1))
	for _, to := range []string{"mono", "stereo", "quad", "5.1"} {
		for _, path := range []string{to + ".wav", to + ".flac"} {
			s.process("in.wav", recipeOf(phasemill.Output{Path: path, Steps: downmixTo(to, "fine")}), phasemill.Options{})
			said, err := exec.Command(ffprobe, "-v", "error", "-show_entries", "stream=channel_layout", "-of", "csv=p=0", path).Output()
			if err != nil || strings.TrimSpace(string(said)) != to {
				t.Errorf("%s is %q to ffprobe (%v)", path, said, err)
			}
		}
	}
}
