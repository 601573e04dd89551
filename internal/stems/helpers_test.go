package stems

import (
	"bytes"
	"io"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/phasemill/phasemill/cpu"
	"github.com/phasemill/phasemill/internal/audio"
	"github.com/phasemill/phasemill/internal/flow"
	"github.com/phasemill/phasemill/internal/kernel"
	"github.com/phasemill/phasemill/internal/layout"
	"github.com/phasemill/phasemill/internal/stage"
)

const testRateHz = 48000

var testEnv = stage.Env{Backend: kernel.Of(cpu.New())}

func noise(seed uint64, frames int) []float64 {
	random, x := rand.New(rand.NewPCG(seed, 0)), make([]float64, frames)
	for n := range x {
		x[n] = 0.05 * random.NormFloat64()
	}
	return x
}

// instrument plays notes of five partials, whose pitch and level change at a
// pace of its own, so that instruments overlap in some tiles and not in others.
func instrument(seed uint64, frames int) []float64 {
	random, x := rand.New(rand.NewPCG(seed, 1)), make([]float64, frames)
	for note := range slices.Chunk(x, 4000+random.IntN(6000)) {
		step, level := 2*math.Pi*110*math.Exp2(5*random.Float64())/testRateHz, 0.1*random.Float64()
		for n := range note {
			for partial := 1.0; partial <= 5; partial++ {
				note[n] += math.Sin(step*partial*float64(n)) / partial
			}
			note[n] *= level * math.Sin(math.Pi*float64(n)/float64(len(note)))
		}
	}
	return x
}

// song is some sources, called a, b, c and so on.
type song []audio.Block

func monoSong(signals ...[]float64) (s song) {
	for _, x := range signals {
		s = append(s, audio.Block{x})
	}
	return s
}

func band(sources, frames int) (s song) {
	for i := range sources {
		s = append(s, audio.Block{instrument(uint64(i), frames)})
	}
	return s
}

// placed returns each mono source in some channels, with the given gains.
func (s song) placed(gains ...[]float64) (images song) {
	for i, source := range s {
		image := audio.NewBlock(len(gains[i]), source.Frames())
		for c, gain := range gains[i] {
			addScaled(image[c], gain, source[0])
		}
		images = append(images, image)
	}
	return images
}

func (s song) sum() audio.Block {
	sum := audio.NewBlock(len(s[0]), s[0].Frames())
	for _, source := range s {
		for c := range sum {
			addScaled(sum[c], 1, source[c])
		}
	}
	return sum
}

func (s song) sources() (sources []Source) {
	for i, b := range s {
		sources = append(sources, Source{string(rune('a' + i)), len(b)})
	}
	return sources
}

func play(b audio.Block) audio.Source { return audio.FromBlock(audio.Format{RateHz: testRateHz}, b) }

func (s song) open() audio.Source { return play(slices.Concat(s...)) }

// coded is a carrier with its side information.
type coded struct {
	format  audio.Format
	carrier audio.Block
	side    []byte
}

func must[T any](v T, err error) func(testing.TB) T {
	return func(t testing.TB) T {
		t.Helper()
		if err != nil {
			t.Fatal(err)
		}
		return v
	}
}

func readAll(src audio.Source) (audio.Block, error) {
	defer src.Close()
	return audio.ReadAll(flow.Complete(src))
}

func encodeFrom(t testing.TB, src audio.Source, o EncodeOptions, env stage.Env) coded {
	t.Helper()
	var side bytes.Buffer
	e := must(Encode(src, &side, o, env))(t)
	carrier := must(readAll(e))(t)
	return coded{e.Format(), carrier, side.Bytes()}
}

func (s song) encode(t testing.TB, o EncodeOptions) coded {
	t.Helper()
	o.Sources = s.sources()
	return encodeFrom(t, s.open(), o, testEnv)
}

func (s song) mix(t testing.TB, o RemixOptions) audio.Block {
	t.Helper()
	return must(readAll(must(MixStems(s.open(), s.sources(), o, testEnv))(t)))(t)
}

func section(data []byte) *io.SectionReader {
	return io.NewSectionReader(bytes.NewReader(data), 0, int64(len(data)))
}

func (c coded) open() audio.Source { return audio.FromBlock(c.format, c.carrier) }

func (c coded) tryRemix(o RemixOptions, env stage.Env) (audio.Block, error) {
	usual := func() (layout.Layout, error) { return layoutOf(Source{Channels: len(c.carrier)}) }
	mixed, err := Remix(c.open(), section(c.side), usual, o, env)
	if err != nil {
		return nil, err
	}
	return readAll(mixed)
}

func (c coded) remix(t testing.TB, o RemixOptions) audio.Block {
	t.Helper()
	return must(c.tryRemix(o, testEnv))(t)
}

func (c coded) split(t testing.TB, d Decorrelation) audio.Block {
	t.Helper()
	parts, _, err := Split(c.open(), section(c.side), d, nil, testEnv)
	return must(readAll(must(parts, err)(t)))(t)
}

func with(rules ...Rule) RemixOptions { return RemixOptions{Rules: rules} }

func mute(name string) Rule             { return Rule{Name: name, Mute: new(true)} }
func gain(name string, db float64) Rule { return Rule{Name: name, Values: Values{GainDB: &db}} }
func pan(name string, db float64) Rule  { return Rule{Name: name, Values: Values{PanDB: &db}} }

func at(name string, azimuthDeg, elevationDeg float64) Rule {
	return Rule{Name: name, Values: Values{AzimuthDeg: &azimuthDeg, ElevationDeg: &elevationDeg}}
}

func dot(x, y []float64) (sum float64) {
	for n := range min(len(x), len(y)) {
		sum += x[n] * y[n]
	}
	return sum
}

func levelDB(x, reference []float64) float64 {
	return 10 * math.Log10(dot(x, x)/dot(reference, reference))
}

func snrDB(want, got audio.Block) float64 {
	if len(want) != len(got) || want.Frames() != got.Frames() {
		return math.Inf(-1)
	}
	x, difference := slices.Concat(want...), slices.Concat(got...)
	addScaled(difference, -1, x)
	return levelDB(x, difference)
}

// bestLag returns by how many samples y is later than x, and their coherence there.
func bestLag(x, y []float64, reach int) (lag int, coherence float64) {
	for l := -reach; l <= reach; l++ {
		if c := math.Abs(dot(x[max(-l, 0):], y[max(l, 0):])); c > coherence {
			lag, coherence = l, c
		}
	}
	return lag, coherence / math.Sqrt(dot(x, x)*dot(y, y))
}

func atLeast(t *testing.T, what string, got, least float64) {
	t.Helper()
	if t.Logf("%s: %.2f", what, got); !(got >= least) {
		t.Errorf("%s is %.2f, want at least %.2f", what, got, least)
	}
}

func near(t *testing.T, what string, got, want, tolerance float64) {
	t.Helper()
	if t.Logf("%s: %.2f", what, got); !(math.Abs(got-want) <= tolerance) {
		t.Errorf("%s is %.3f, want %.3f ± %g", what, got, want, tolerance)
	}
}
