package phasemill_test

import (
	"errors"
	"math"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/phasemill/phasemill"
)

const frozenRecipe = "testdata/recipe-v1.toml"

func TestTheFrozenRecipeOpens(t *testing.T) {
	got, err := phasemill.ReadRecipe(frozenRecipe)
	in := func(path string) string { return "testdata" + string(os.PathSeparator) + path }
	want := phasemill.Recipe{
		Version: 1, Inputs: []string{in("masters"), "@" + in("more.txt"), "-"}, From: in("rooms/studio.toml"),
		Steps: []phasemill.Step{{Downmix: &phasemill.Downmix{
			To: "5.1", Method: "qmf", Strength: new(0.5), CentreGainDB: new(-3.0), SurroundGainDB: new(-4.5), LFEGainDB: new(-10.0),
		}}},
		Outputs: []phasemill.Output{{Path: in("surround/"), Format: "wav", Bits: "f32", GainDB: -1.5}, {
			Path: "-", Bits: "16", RateHz: 44100, LoudnessLUFS: new(-16.0), Album: true, TruePeakDBTP: new(-1.0), Clip: "gain", Dither: "shaped",
			Steps: []phasemill.Step{
				{Downmix: &phasemill.Downmix{Matrix: in("fold.csv")}},
				{Downmix: &phasemill.Downmix{To: "binaural", BRIR: in("room.wav")}},
			},
		}},
	}
	if err != nil || !reflect.DeepEqual(got, want) {
		t.Errorf("got %+v, %v\nwant %+v", got, err, want)
	}
}

func TestMapFilesChangesOnlyItsCopy(t *testing.T) {
	recipe, err := phasemill.ReadRecipe(frozenRecipe)
	if err != nil {
		t.Fatal(err)
	}
	before := recipe.Files()
	mapped, err := recipe.MapFiles(func(path string) (string, error) {
		return strings.TrimSuffix(filepath.Base(path), ".toml"), nil
	})
	// "studio" alone would be the name of a layout.
	if want := []string{"./studio", "fold.csv", "room.wav"}; err != nil || !slices.Equal(mapped.Files(), want) {
		t.Errorf("got %q, %v", mapped.Files(), err)
	}
	if !slices.Equal(recipe.Files(), before) {
		t.Errorf("the original now names %q", recipe.Files())
	}
	if _, err := recipe.MapFiles(func(string) (string, error) { return "", os.ErrPermission }); !errors.Is(err, os.ErrPermission) {
		t.Errorf("got %v", err)
	}
}

func TestAFaultyRecipeSaysWhatToChange(t *testing.T) {
	s := newStudio(t)
	s.write("three.csv", "1,0\n0,1\n1,1\n")
	const output = "[[output]]\npath = 'out'\n"
	downmix := func(settings string) string { return output + "step = [{downmix = {" + settings + "}}]" }
	for text, want := range map[string]string{
		"version = 2\nnew = true":   "upgrade Phasemill",
		"":                          "no output",
		"[[output]]":                "no path",
		output + "loudnes = -23":    `recipe.toml:3: unknown key "loudnes"; did you mean "loudness"?`,
		output + "rate = '48k'":     `recipe.toml:3: "rate" must be a whole number`,
		output + "rate = 48":        "such as 48000",
		output + "bits = 20":        "use one of 16, 24, 32, f32, f64",
		output + "format = 'mp3'":   "use one of wav, flac, aiff",
		output + "loudness = 23":    "such as -23",
		output + "true_peak = nan":  "such as -1",
		output + "gain = inf":       "gain is +Inf",
		output + "clip = 'limiter'": `did you mean "limit"?`,
		output + "album = true":     "give a loudness",
		output + "sidecar = true":   "no step makes any",
		output + "step = [{}]":      "step 1: it has no method",

		output + "gain = 1\nloudness = -23":              "keep one",
		output + output + "dither = 'pink'":              "output 2: unknown dither",
		"[[output]]\npath = 'a.mp3'":                     "a.mp3: that format cannot be written",
		"[[output]]\npath = 'a.wav'\nformat = 'flac'":    "change one",
		"[[output]]\npath = 'a.flac'\nbits = 'f32'":      "flac cannot hold 32-bit float",
		"[[output]]\npath = '-'\n[[output]]\npath = '-'": "standard output",
		"from = 'sterio'\n" + output:                     "stereo",

		downmix(""):                                    "--to stereo",
		downmix("to = 'room.toml'"):                    "room.toml",
		downmix("to = 'mono', method = 'pasive'"):      `did you mean "passive"?`,
		downmix("to = 'mono', strength = 2"):           "from 0 to 1",
		downmix("to = 'stereo', matrix = 'three.csv'"): "three.csv",
		downmix("matrix = 'three.csv', lfe_gain = 0"):  "leave out",
	} {
		s.write("recipe.toml", text)
		recipe, err := phasemill.ReadRecipe("recipe.toml")
		if err == nil {
			err = recipe.Validate()
		}
		s.fails(err, want)
	}
}

func TestExtensionsGoByFormatAndThenByContent(t *testing.T) {
	s := newStudio(t)
	s.save("in.wav", sine(int16s, 1, 100, -6))
	s.convert("in.wav", phasemill.Output{Path: "misnamed", Format: "flac"})
	s.must(os.Rename("misnamed", "misnamed.wav"))
	recipe := recipeOf(phasemill.Output{Path: "a", Format: "AIFF"}, phasemill.Output{Path: "b"})
	if got, err := recipe.Extensions("misnamed.wav"); !slices.Equal(got, []string{".aiff", ".flac"}) {
		t.Errorf("got %q, %v", got, err)
	}
	_, err := recipe.Extensions("missing.wav")
	s.fails(err, "missing.wav: ")
	if got, err := recipeOf(recipe.Outputs[0]).Extensions("missing.wav"); !slices.Equal(got, []string{".aiff"}) {
		t.Errorf("with no need of the input, got %q, %v", got, err)
	}
}

func FuzzReadRecipe(f *testing.F) {
	seed, err := os.ReadFile(frozenRecipe)
	if err != nil {
		f.Fatal(err)
	}
	f.Add(seed)
	f.Add([]byte("output = [{path = 'a', bits = 16.0, gain = 3, step = [{downmix.to = 'mono'}]}]"))
	path := filepath.Join(f.TempDir(), "recipe.toml")
	f.Fuzz(func(t *testing.T, text []byte) {
		if err := os.WriteFile(path, text, 0o666); err != nil {
			t.Fatal(err)
		}
		recipe, err := phasemill.ReadRecipe(path)
		// Validate would read whatever files the text happens to name.
		if err != nil || len(recipe.Files()) > 0 || recipe.Validate() != nil {
			return
		}
		for _, o := range recipe.Outputs {
			if o.Path == "" || math.IsNaN(o.GainDB) {
				t.Errorf("%+v passed", o)
			}
		}
	})
}
