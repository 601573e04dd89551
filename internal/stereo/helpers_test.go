package stereo

import (
	"bytes"
	"io"
	"math"
	"math/rand/v2"
	"testing"

	"github.com/phasemill/phasemill/cpu"
	"github.com/phasemill/phasemill/internal/audio"
	"github.com/phasemill/phasemill/internal/kernel"
	"github.com/phasemill/phasemill/internal/layout"
	"github.com/phasemill/phasemill/internal/stage"
)

const rateHz = 44100

var (
	onCPU    = stage.Env{Backend: kernel.Of(cpu.New())}
	defaults = Options{Bands: 20, Phase: IPD, CarrierChannels: 1}
)

// coded is an encoder's output.
type coded struct {
	carrier audio.Block
	side    []byte
}

func source(b audio.Block) audio.Source { return audio.FromBlock(audio.Format{RateHz: rateHz}, b) }

func drain(src audio.Source, err error) (audio.Block, error) {
	if err != nil {
		return nil, err
	}
	defer src.Close()
	return audio.ReadAll(src)
}

func tryEncode(src audio.Source, o Options, env stage.Env) (coded, error) {
	from, _, err := layout.Resolve(0, src.Format().Channels)
	if err != nil {
		return coded{}, err
	}
	var side bytes.Buffer
	carrier, err := drain(Encode(src, from, &side, o, env))
	return coded{carrier, side.Bytes()}, err
}

func tryDecode(src audio.Source, side []byte, mode Smoothing, env stage.Env) (audio.Block, error) {
	return drain(Decode(src, section(side), mode, env))
}

func section(side []byte) *io.SectionReader {
	return io.NewSectionReader(bytes.NewReader(side), 0, int64(len(side)))
}

func encode(t testing.TB, x audio.Block, o Options) coded {
	t.Helper()
	c, err := tryEncode(source(x), o, onCPU)
	if err != nil {
		t.Fatal(err)
	}
	return c
}

func (c coded) decode(t testing.TB, mode Smoothing) audio.Block {
	t.Helper()
	y, err := tryDecode(source(c.carrier), c.side, mode, onCPU)
	if err != nil {
		t.Fatal(err)
	}
	return y
}

func (c coded) bitsPerSecond() float64 {
	return float64(8*len(c.side)*rateHz) / float64(c.carrier.Frames())
}

// signal samples a function of the time in seconds.
func signal(seconds float64, at func(t float64) float64) []float64 {
	x := make([]float64, int(seconds*rateHz))
	for n := range x {
		x[n] = at(float64(n) / rateHz)
	}
	return x
}

// noise falls by 6 dB an octave above a corner that pole sets; 0 is white.
func noise(seed uint64, seconds, pole float64) []float64 {
	random, last := rand.New(rand.NewPCG(seed, 1)), 0.0
	return signal(seconds, func(float64) float64 {
		last = pole*last + math.Sqrt(1-pole*pole)*(random.Float64()-0.5)/4
		return last
	})
}

// blend returns a·x + b·y.
func blend(a float64, x []float64, b float64, y []float64) []float64 {
	z := make([]float64, len(x))
	for n := range z {
		z[n] = a*x[n] + b*y[n]
	}
	return z
}

func times(gain float64, x []float64) []float64 { return blend(gain, x, 0, x) }

// scene has a steady sound that is common to all channels, louder in the earlier
// ones, under bursts that go to each in turn.
func scene(channels int, seconds float64) audio.Block {
	const period = 5000
	x, common := make(audio.Block, channels), noise(99, seconds, 0.9)
	for c := range x {
		x[c] = blend(0.3/float64(c+1), common, 0.05, noise(uint64(c), seconds, 0.5))
		for n, v := range noise(uint64(50+c), seconds, 0) {
			if n/period%channels == c {
				x[c][n] += 2 * v * math.Exp(-float64(n%period)/500)
			}
		}
	}
	return x
}

func dot(x, y []float64) (sum float64) {
	for n := range x {
		sum += x[n] * y[n]
	}
	return sum
}

// power is the mean energy of the channels.
func power(channels ...[]float64) (mean float64) {
	for _, x := range channels {
		mean += dot(x, x) / float64(len(channels))
	}
	return mean
}

func decibels(ratio float64) float64 { return 10 * math.Log10(ratio) }

func correlation(x, y []float64) float64 { return dot(x, y) / math.Sqrt(dot(x, x)*dot(y, y)) }

func within(t *testing.T, what string, got, want, tolerance float64) {
	t.Helper()
	if !(math.Abs(got-want) <= tolerance) {
		t.Errorf("%s is %.3f, want %.3f ± %g", what, got, want, tolerance)
	}
}

// eachSetting runs a test with every number of bands and every phase mode.
func eachSetting(t *testing.T, test func(t *testing.T, o Options)) {
	for name, o := range map[string]Options{
		"defaults": defaults,
		"10 bands": {Bands: 10, Phase: IPD, CarrierChannels: 1},
		"34 bands": {Bands: 34, Phase: IPD, CarrierChannels: 1},
		"opd":      {Bands: 20, Phase: IPDOPD, CarrierChannels: 1},
		"coarse":   {Bands: 20, Phase: IPD, Coarse: true, CarrierChannels: 1},
		"no phase": {Bands: 20, Phase: PhaseOff, CarrierChannels: 1},
	} {
		t.Run(name, func(t *testing.T) { test(t, o) })
	}
}
