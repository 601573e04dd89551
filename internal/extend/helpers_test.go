package extend

import (
	"bytes"
	"io"
	"math"
	"math/cmplx"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/dsp/fourier"

	"github.com/phasemill/phasemill/cpu"
	"github.com/phasemill/phasemill/internal/audio"
	"github.com/phasemill/phasemill/internal/kernel"
	"github.com/phasemill/phasemill/internal/stage"
)

const testRateHz = 48000

var onCPU = stage.Env{Backend: kernel.Of(cpu.New())}

func play(rateHz int, channels ...[]float64) audio.Source {
	return audio.FromBlock(audio.Format{RateHz: rateHz}, channels)
}

// finished reads a track to its end, and closes it.
func finished(t testing.TB, track *Track, err error) audio.Block {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
	defer track.Close()
	out, err := audio.ReadAll(track)
	if err != nil {
		t.Fatal(err)
	}
	return out
}

// replaying is a source in memory that can be rewound.
type replaying struct {
	audio.Source
	in audio.Block
}

func (r *replaying) rewind() error {
	r.Source = play(r.Format().RateHz, r.in...)
	return nil
}

func restore(t testing.TB, env stage.Env, o Options, rateHz int, in ...[]float64) (audio.Block, *Track) {
	t.Helper()
	src := &replaying{play(rateHz, in...), in}
	track, err := Restore(src, src.rewind, o, env)
	return finished(t, track, err), track
}

// coded is what Encode makes.
type coded struct {
	carrier audio.Block
	rateHz  int
	side    []byte
	track   *Track
}

func encode(t testing.TB, env stage.Env, o Options, rateHz int, in ...[]float64) coded {
	t.Helper()
	var side bytes.Buffer
	track, err := Encode(play(rateHz, in...), &side, o, env)
	carrier := finished(t, track, err)
	return coded{carrier, track.Format().RateHz, side.Bytes(), track}
}

func (c coded) open(env stage.Env) (*Track, error) {
	return Decode(play(c.rateHz, c.carrier...), io.NewSectionReader(bytes.NewReader(c.side), 0, int64(len(c.side))), env)
}

func (c coded) decode(t testing.TB, env stage.Env) audio.Block {
	t.Helper()
	track, err := c.open(env)
	return finished(t, track, err)
}

func whiteNoise(seed uint64, n int) []float64 {
	random, x := rand.New(rand.NewPCG(seed, 0)), make([]float64, n)
	for i := range x {
		x[i] = 0.1 * random.NormFloat64()
	}
	return x
}

// sines returns equal sines that fade in and out over a tenth of a second.
func sines(n int, hz ...float64) []float64 {
	x := make([]float64, n)
	for i := range x {
		for j, f := range hz {
			x[i] += math.Sin(2*math.Pi*f*float64(i)/testRateHz + float64(j*j))
		}
		x[i] *= 0.5 / float64(len(hz)) * rise(float64(min(i, n-i)), 0, testRateHz/10)
	}
	return x
}

func harmonics(n int, fundamentalHz, belowHz float64) []float64 {
	var hz []float64
	for f := fundamentalHz; f < belowHz; f += fundamentalHz {
		hz = append(hz, f)
	}
	return sines(n, hz...)
}

// clicks returns impulses whose spacing gives them every place in a block.
func clicks(n int) (x []float64, at []int) {
	const spacing = 9973
	x = make([]float64, n)
	for i := spacing; i < n-spacing; i += spacing {
		x[i], at = 0.9, append(at, i)
	}
	return x, at
}

// filtered returns x with a gain at each frequency, given as a fraction of the rate.
func filtered(x []float64, gain func(f float64) float64) []float64 {
	n := 1 << int(math.Ceil(math.Log2(float64(len(x)+4096))))
	fft := fourier.NewFFT(n)
	bins := fft.Coefficients(nil, append(slices.Clone(x), make([]float64, n-len(x))...))
	for k := range bins {
		bins[k] *= complex(gain(fft.Freq(k))/float64(n), 0)
	}
	return fft.Sequence(nil, bins)[:len(x)]
}

// lowPassed is 6 dB down at the cutoff, and has nothing 3% above it.
func lowPassed(x []float64, cutoffHz, rateHz int) []float64 {
	return filtered(x, func(f float64) float64 { return 1 - rise(f*float64(rateHz)/float64(cutoffHz), 0.97, 1.03) })
}

// powerSpectrum returns the power in each bin of x as a whole, through a Hann window.
func powerSpectrum(x []float64) []float64 {
	windowed := hannWindow(len(x))
	for i := range windowed {
		windowed[i] *= x[i]
	}
	var powers []float64
	for _, z := range fourier.NewFFT(len(x)).Coefficients(nil, windowed) {
		powers = append(powers, real(z*cmplx.Conj(z)))
	}
	return powers
}

// bandDB returns the energy of x between two frequencies, on an arbitrary scale.
func bandDB(x []float64, rateHz int, fromHz, toHz float64) float64 {
	perHz := float64(len(x)) / float64(rateHz)
	return decibels(sum(powerSpectrum(x)[int(fromHz*perHz):int(toHz*perHz)]))
}

func energy(x []float64) (total float64) {
	for _, v := range x {
		total += v * v
	}
	return total
}

func minus(a, b []float64) []float64 {
	d := make([]float64, len(a))
	for i := range d {
		d[i] = a[i] - b[i]
	}
	return d
}

func plus(a, b []float64) []float64 { return minus(a, minus(make([]float64, len(b)), b)) }

// preEchoDB returns the energy from 30 to 2 ms before the onsets, against that from then until 30 ms after.
func preEchoDB(x []float64, onsets []int) float64 {
	const ms = testRateHz / 1000
	var before, after float64
	for _, n := range onsets {
		before, after = before+energy(x[n-30*ms:n-2*ms]), after+energy(x[n-2*ms:n+30*ms])
	}
	return decibels(before / after)
}

func equalBlocks(a, b audio.Block) bool { return slices.EqualFunc(a, b, slices.Equal) }
