package downmix_test

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/phasemill/phasemill/cpu"
	"github.com/phasemill/phasemill/internal/audio"
	"github.com/phasemill/phasemill/internal/downmix"
	"github.com/phasemill/phasemill/internal/kernel"
	"github.com/phasemill/phasemill/internal/layout"
	"github.com/phasemill/phasemill/internal/stage"
	"github.com/phasemill/phasemill/internal/testkit"
)

const rate = 48000

var (
	onCPU   = stage.Env{Backend: kernel.Of(cpu.New())}
	aligned = []downmix.Method{downmix.QMF, downmix.Fine}
	methods = []downmix.Method{downmix.Passive, downmix.QMF, downmix.Fine}
)

func must[T any](v T, err error) func(testing.TB) T {
	return func(t testing.TB) T {
		t.Helper()
		if err != nil {
			t.Fatal(err)
		}
		return v
	}
}

func options(t testing.TB, method downmix.Method, from, to string) downmix.Options {
	t.Helper()
	c := must(layout.Convert(must(layout.Parse(from))(t), must(layout.Parse(to))(t), layout.Gains{}))(t)
	return downmix.Options{Method: method, Conversion: c, Strength: 1}
}

func source(in audio.Block, rateHz int) audio.Source {
	return audio.FromBlock(audio.Format{RateHz: rateHz}, in)
}

func drain(src audio.Source, err error) (audio.Block, error) {
	if err != nil {
		return nil, err
	}
	defer src.Close()
	return audio.ReadAll(src)
}

func mix(t testing.TB, in audio.Block, o downmix.Options, env stage.Env) audio.Block {
	t.Helper()
	return must(drain(downmix.New(source(in, rate), o, env)))(t)
}

func colourationDB(t testing.TB, src audio.Source, o downmix.Options) (plain, ours float64) {
	t.Helper()
	m := must(downmix.NewMeasured(src, o, onCPU))(t)
	must(drain(m, nil))(t)
	return m.Colouration().PlainDB, m.Colouration().OutputDB
}

// plain applies a matrix in the simplest way.
func plain(in audio.Block, matrix layout.Matrix) audio.Block {
	out := audio.NewBlock(len(matrix), in.Frames())
	for o, row := range matrix {
		for i, gain := range row {
			for n, x := range in[i] {
				out[o][n] += gain * x
			}
		}
	}
	return out
}

// bursts returns noise that starts at each onset and decays in 3 ms.
func bursts(frames int, onsets []int) []float64 {
	random, x := rand.New(rand.NewPCG(7, 7)), make([]float64, frames)
	for _, onset := range onsets {
		for n := range x[onset:min(onset+rate/10, frames)] {
			x[onset+n] += 0.3 * random.NormFloat64() * math.Exp(-float64(n)/(0.003*rate))
		}
	}
	return x
}

// programme returns channels that share a steady sound and some bursts, each at
// its own delay, beside a sound of their own.
func programme(channels, frames int) audio.Block {
	shared := testkit.Pink(1, frames)
	for n, x := range bursts(frames, []int{frames / 5, frames / 2, frames * 7 / 8}) {
		shared[n] = shared[n]/4 + x
	}
	b := make(audio.Block, channels)
	for c := range b {
		b[c] = testkit.Delayed(shared, 13*c, 1)
		for n, x := range testkit.Pink(uint64(c+2), frames) {
			b[c][n] += x / 8
		}
	}
	return b
}
