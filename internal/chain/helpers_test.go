package chain

import (
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/phasemill/phasemill/internal/audio"
	"github.com/phasemill/phasemill/internal/audio/file"
	"github.com/phasemill/phasemill/internal/audio/meta"
	"github.com/phasemill/phasemill/internal/flow"
)

// tone returns a sine of 1 kHz at 48 kHz in every channel, exact in float32.
func tone(channels, frames int, peak float64) audio.Block {
	b := audio.NewBlock(channels, frames)
	for c := range b {
		for n := range b[c] {
			b[c][n] = float64(float32(peak * math.Sin(2*math.Pi*float64(n+c)/48)))
		}
	}
	return b
}

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// save writes b as a float WAV file, and returns its path.
func save(t *testing.T, path string, b audio.Block, rateHz int) string {
	t.Helper()
	f, err := os.Create(path)
	must(t, err)
	defer f.Close()
	format := audio.Format{RateHz: rateHz, Channels: len(b), Frames: int64(b.Frames()), Encoding: audio.Encoding{Bits: 32, Float: true}}
	w, err := file.NewWriter(f, file.WAV, format, meta.Metadata{}, file.Options{})
	must(t, err)
	must(t, w.Write(b))
	must(t, w.Finish(meta.Metadata{}))
	return path
}

func load(t *testing.T, path string) audio.Block {
	t.Helper()
	r, err := file.Open(path, file.Options{})
	must(t, err)
	defer r.Close()
	b, err := audio.ReadAll(r)
	must(t, err)
	return b
}

func equal(a, b audio.Block) bool { return slices.EqualFunc(a, b, slices.Equal) }

// bench is a folder with one input in it.
type bench struct {
	*testing.T
	dir, input string
	samples    audio.Block
}

func newBench(t *testing.T, samples audio.Block) bench {
	dir := t.TempDir()
	return bench{t, dir, save(t, filepath.Join(dir, "in.wav"), samples, 48000), samples}
}

func (b bench) path(name string) string { return filepath.Join(b.dir, name) }

// try runs a job, on the bench's input unless it has another, and checks that
// no temporary is left.
func (b bench) try(j Job) (outcomes []Outcome, err error) {
	b.Helper()
	if j.Input == "" {
		j.Input = b.input
	}
	for _, o := range j.Outputs {
		if err := j.CheckOutput(o); err != nil {
			return nil, err
		}
	}
	err = j.Run(b.Context(), func(all []Outcome) error { outcomes = all; return nil })
	if left, _ := filepath.Glob(b.path(".*")); len(left) > 0 {
		b.Errorf("left behind: %v", left)
	}
	return outcomes, err
}

func (b bench) run(j Job) []Outcome {
	b.Helper()
	outcomes, err := b.try(j)
	must(b.T, err)
	return outcomes
}

func (b bench) refuses(j Job, want string) {
	b.Helper()
	if _, err := b.try(j); err == nil || !strings.Contains(err.Error(), want) {
		b.Errorf("got %v, want an error with %q", err, want)
	}
}

// scaled returns src multiplied by a factor.
func scaled(src audio.Source, factor float64) audio.Source {
	return flow.Watch(src, func(b audio.Block) error {
		for _, samples := range b {
			for n := range samples {
				samples[n] *= factor
			}
		}
		return nil
	})
}

// step returns a step that is made of a function of its source.
func step(traits Traits, open func(audio.Source, Env) (audio.Source, error)) Step {
	return Step{traits, func(src audio.Source, env Env) (Stage, error) {
		out, err := open(src, env)
		return Stage{Source: out, Explain: func() string { return traits.Name }}, err
	}}
}
