package master

import (
	"fmt"
	"math"
	"strings"
	"testing"

	"github.com/phasemill/phasemill/internal/audio"
)

var ratePairs = [][2]int{
	{48000, 44100}, {44100, 48000}, {96000, 48000}, {96000, 44100}, {44100, 88200}, {32000, 48000},
	{35467, 44100}, {48000, 35467}, {44100, 44101}, {384000, 8000}, {8000, 384000}, {383999, 8001}, {8001, 383999},
}

// toneThrough resamples a full-scale tone. It returns the gain of the part of
// the output that is that tone, undelayed, and the peak of all the rest.
func toneThrough(t *testing.T, fromHz, toHz int, toneHz float64) (gain, rest float64) {
	lower := min(fromHz, toHz)
	in := sine(500*fromHz/lower, toneHz/float64(fromHz), 1, 1)
	out := drain(t, resampled(t, source(fromHz, in), toHz, 1))[0]
	ideal := sine(len(out), toneHz/float64(toHz), 1, 1)
	edge := 120 * toHz / lower
	out, ideal = out[edge:len(out)-edge], ideal[edge:len(out)-edge]
	if toneHz < float64(lower)/2 {
		var cross, power float64
		for i, v := range ideal {
			cross, power = cross+v*out[i], power+v*v
		}
		gain = cross / power
	}
	for i, v := range ideal {
		rest = max(rest, math.Abs(out[i]-gain*v))
	}
	return gain, rest
}

func TestResampleIsFlatAndFreeOfAliases(t *testing.T) {
	for _, pair := range ratePairs {
		from, to := pair[0], pair[1]
		nyquist, edge := float64(min(from, to))/2, 20000.0/22050
		parts := []float64{0.001, 0.1, 0.5, 0.8, 0.88, 0.9, edge, 0.93, 0.96, 0.99, 0.9995, 1.3, 1.9, 7.7, 40}
		for part := 1.0; part < 1.02; part += 0.0005 {
			parts = append(parts, part)
		}
		var ripple, worst float64
		for _, part := range parts {
			if part*nyquist >= float64(from)/2 {
				continue
			}
			gain, rest := toneThrough(t, from, to, part*nyquist)
			worst = max(worst, rest)
			if part <= edge {
				ripple = max(ripple, math.Abs(Decibels(gain)))
			}
		}
		t.Logf("%d to %d Hz: ripple %.4f dB, aliases and images %.1f dB", from, to, ripple, Decibels(worst))
		if !(ripple <= 0.01 && Decibels(worst) <= -140) {
			t.Errorf("%d to %d Hz is outside 0.01 dB and -140 dB", from, to)
		}
	}
}

func TestResampleKeepsAnImpulseInPlace(t *testing.T) {
	in := make([]float64, 20000)
	in[9600] = 1
	out := drain(t, resampled(t, source(96000, in), 48000, 1))[0]
	if len(out) != 10000 || out[4800] != peakOf(out) {
		t.Fatalf("%d frames, with %v at frame 4800 and a peak of %v", len(out), out[4800], peakOf(out))
	}
	for i := range 200 {
		requireNear(t, "the difference between the two sides", out[4800+i], out[4800-i], 1e-15)
	}
}

// unsized hides a source's length.
type unsized struct{ audio.Source }

func (u unsized) Format() audio.Format {
	format := u.Source.Format()
	format.Frames = audio.UnknownLength
	return format
}

func TestResampleLengthAndSamplesAreTheSameHoweverItRuns(t *testing.T) {
	for _, pair := range ratePairs {
		from, to := pair[0], pair[1]
		for _, frames := range []int{0, 1, 2, 3, 161, 30000 * from / max(from, to)} {
			what := fmt.Sprintf("%d frames from %d to %d Hz", frames, from, to)
			in := audio.Block{noise(1, frames, 1), noise(2, frames, 1), noise(3, frames, 1)}
			want := drain(t, resampled(t, source(from, in...), to, 1))
			if exact := math.Round(float64(frames) * float64(to) / float64(from)); want.Frames() != int(exact) {
				t.Fatalf("%s: %d frames, want %v", what, want.Frames(), exact)
			}
			requireSame(t, what, drain(t, resampled(t, unsized{source(from, in...)}, to, 3), 1, 7, 20011), want)
			requireSame(t, what+", one channel", drain(t, resampled(t, source(from, in[2]), to, 2)), want[2:])
		}
	}
}

func TestResampleRefusesRatesOutOfRange(t *testing.T) {
	for _, pair := range [][2]int{{4000, 48000}, {48000, 0}, {48000, 768000}} {
		if _, err := Resample(source(pair[0], nil), pair[1], 1); err == nil || !strings.Contains(err.Error(), "8000 to 384000") {
			t.Errorf("%v: got %v", pair, err)
		}
	}
}
