package master

import (
	"errors"
	"io"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/phasemill/phasemill/internal/audio"
)

func source(rateHz int, channels ...[]float64) audio.Source {
	return audio.FromBlock(audio.Format{RateHz: rateHz}, channels)
}

func generate(frames int, sample func(i int) float64) []float64 {
	x := make([]float64, frames)
	for i := range x {
		x[i] = sample(i)
	}
	return x
}

// sine has a frequency in cycles per frame.
func sine(frames int, cycles, peak, phase float64) []float64 {
	return generate(frames, func(i int) float64 { return peak * math.Sin(2*math.Pi*cycles*float64(i)+phase) })
}

func noise(seed uint64, frames int, peak float64) []float64 {
	rng := rand.New(rand.NewPCG(seed, 0))
	return generate(frames, func(int) float64 { return peak * (2*rng.Float64() - 1) })
}

// faded gives x a raised-cosine start and end, in place.
func faded(x []float64, frames int) []float64 {
	for i := range frames {
		gain := 0.5 - 0.5*math.Cos(math.Pi*float64(i)/float64(frames))
		x[i] *= gain
		x[len(x)-1-i] *= gain
	}
	return x
}

// drain reads src in blocks of the given sizes in turn, and holds it to the
// contract of audio.Source.
func drain(t testing.TB, src audio.Source, sizes ...int) audio.Block {
	t.Helper()
	if len(sizes) == 0 {
		sizes = []int{4096}
	}
	format := src.Format()
	all, buffer := make(audio.Block, format.Channels), audio.NewBlock(format.Channels, slices.Max(sizes))
	for i, short := 0, false; ; i++ {
		part := buffer.Slice(nil, 0, sizes[i%len(sizes)])
		n, err := src.Read(part)
		if errors.Is(err, io.EOF) && n == 0 {
			break
		}
		if err != nil || short || n == 0 {
			t.Fatalf("read %d gave %d frames and %v; the one before was short: %v", i, n, err, short)
		}
		short = n < part.Frames()
		for c := range all {
			all[c] = append(all[c], part[c][:n]...)
		}
	}
	if format.Frames != audio.UnknownLength && format.Frames != int64(all.Frames()) {
		t.Fatalf("got %d frames of the %d promised", all.Frames(), format.Frames)
	}
	if err := src.Close(); err != nil {
		t.Fatal(err)
	}
	return all
}

func requireSame(t testing.TB, what string, got, want audio.Block) {
	t.Helper()
	if got.Frames() != want.Frames() {
		t.Fatalf("%s: %d frames, want %d", what, got.Frames(), want.Frames())
	}
	for c := range want {
		for i, v := range want[c] {
			if got[c][i] != v {
				t.Fatalf("%s: channel %d, frame %d is %v, want %v", what, c, i, got[c][i], v)
			}
		}
	}
}

func requireNear(t testing.TB, what string, got, want, tolerance float64) {
	t.Helper()
	if !(math.Abs(got-want) <= tolerance) {
		t.Errorf("%s is %.6g, want %.6g ± %g", what, got, want, tolerance)
	}
}

func resampled(t testing.TB, src audio.Source, rateHz, threads int) audio.Source {
	t.Helper()
	out, err := Resample(src, rateHz, threads)
	if err != nil {
		t.Fatal(err)
	}
	return out
}

func metered(t testing.TB, format audio.Format, options MeterOptions) *Meter {
	t.Helper()
	m, err := NewMeter(format, options)
	if err != nil {
		t.Fatal(err)
	}
	return m
}

func measure(t testing.TB, src audio.Source, sizes ...int) Summary {
	t.Helper()
	m := metered(t, src.Format(), MeterOptions{TruePeak: true})
	drain(t, m.Tap(src), sizes...)
	return m.Summary()
}

// looped plays a block for ever.
type looped struct {
	block audio.Block
	rate  int
	next  int
}

func (l *looped) Close() error { return nil }

func (l *looped) Format() audio.Format {
	return audio.Format{RateHz: l.rate, Channels: len(l.block), Frames: audio.UnknownLength}
}

func (l *looped) Read(dst audio.Block) (int, error) {
	for done := 0; done < dst.Frames(); {
		n := 0
		for c := range dst {
			n = copy(dst[c][done:], l.block[c][l.next:])
		}
		done, l.next = done+n, (l.next+n)%l.block.Frames()
	}
	return dst.Frames(), nil
}
