package master

import (
	"encoding/json"
	"fmt"
	"math"
	"reflect"
	"slices"
	"testing"

	"github.com/phasemill/phasemill/internal/audio"
	"github.com/phasemill/phasemill/internal/layout"
)

// segment is a stretch of a 1 kHz tone.
type segment struct{ seconds, dBFS float64 }

var silent = math.Inf(-1)

func tones(rateHz int, segments ...segment) (x []float64) {
	second := sine(rateHz, 1000/float64(rateHz), 1, 0)
	for _, s := range segments {
		level := amplitude(s.dBFS)
		for range int(math.Round(s.seconds * float64(rateHz))) {
			x = append(x, level*second[len(x)%rateHz])
		}
	}
	return x
}

func stereoTones(t *testing.T, rateHz int, segments ...segment) Summary {
	x := tones(rateHz, segments...)
	m := metered(t, audio.Format{RateHz: rateHz, Channels: 2}, MeterOptions{})
	m.Add(audio.Block{x, x})
	return m.Summary()
}

// The cases are numbered as in EBU Tech 3341 and 3342.
func TestLoudnessOfEBUCases(t *testing.T) {
	integrated, momentary, shortTerm := Summary.IntegratedLUFS, Summary.MaxMomentaryLUFS, Summary.MaxShortTermLUFS
	type testCase struct {
		name     string
		read     func(Summary) (float64, bool)
		want     float64
		segments []segment
	}
	cases := []testCase{
		{"3341-1", integrated, -23, []segment{{20, -23}}},
		{"3341-1 M", momentary, -23, []segment{{20, -23}}},
		{"3341-1 S", shortTerm, -23, []segment{{20, -23}}},
		{"3341-2", integrated, -33, []segment{{20, -33}}},
		{"3341-3", integrated, -23, []segment{{10, -36}, {60, -23}, {10, -36}}},
		{"3341-4", integrated, -23, []segment{{10, -72}, {10, -36}, {60, -23}, {10, -36}, {10, -72}}},
		{"3341-5", integrated, -23, []segment{{20, -26}, {20.1, -20}, {20, -26}}},
		{"3341-9", shortTerm, -23, slices.Repeat([]segment{{1.34, -20}, {1.66, -30}}, 5)},
		{"3341-12", momentary, -23, slices.Repeat([]segment{{0.18, -20}, {0.22, -30}}, 25)},
		{"3342-1", Summary.RangeLU, 10, []segment{{20, -20}, {20, -30}}},
		{"3342-2", Summary.RangeLU, 5, []segment{{20, -20}, {20, -15}}},
		{"3342-3", Summary.RangeLU, 20, []segment{{20, -40}, {20, -20}}},
		{"3342-4", Summary.RangeLU, 15, []segment{{20, -50}, {20, -35}, {20, -20}, {20, -35}, {20, -50}}},
	}
	for i := range 20 {
		cases = append(cases,
			testCase{"3341-10", shortTerm, -23, []segment{{0.15 * float64(i), silent}, {3, -23}, {1, silent}}},
			testCase{"3341-13", momentary, -23, []segment{{0.02 * float64(i), silent}, {0.4, -23}, {1, silent}}})
	}
	for _, c := range cases {
		got, _ := c.read(stereoTones(t, 48000, c.segments...))
		requireNear(t, c.name, got, c.want, 0.1)
	}
}

func TestLoudnessAtOtherRates(t *testing.T) {
	for _, rate := range []int{8000, 11025, 22050, 35467, 44100, 96000, 384000} {
		got, _ := stereoTones(t, rate, segment{1, -23}).IntegratedLUFS()
		requireNear(t, fmt.Sprint("loudness at ", rate), got, -23, 0.1)
	}
	if _, err := NewMeter(audio.Format{RateHz: 1000, Channels: 1}, MeterOptions{}); err == nil {
		t.Error("loudness at 1000 Hz was accepted")
	}
	metered(t, audio.Format{RateHz: 1000, Channels: 1}, MeterOptions{PeaksOnly: true})
}

func TestKFilterHasTheStandardCoefficientsAt48kHz(t *testing.T) {
	want := []float64{1.53512485958697, -2.69169618940638, 1.19839281085285, -1.69065929318241, 0.73248077421585,
		-1.99004745483398, 0.99007225036621}
	for i, got := range newKFilter(48000).taps {
		requireNear(t, fmt.Sprint("coefficient ", i), got, want[i], 1e-9)
	}
}

// This is case 6 of Tech 3341, with a loud LFE added.
func TestLoudnessOfSurround(t *testing.T) {
	speakers := []layout.Speaker{{AzimuthDeg: 30}, {AzimuthDeg: -30}, {}, {LFE: true}, {AzimuthDeg: 110}, {AzimuthDeg: -110}}
	var b audio.Block
	for _, dBFS := range []float64{-28, -28, -24, 0, -30, -30} {
		b = append(b, tones(48000, segment{2, dBFS}))
	}
	got, _ := measure(t, audio.FromBlock(audio.Format{RateHz: 48000, Layout: layout.Layout{Speakers: speakers}}, b)).IntegratedLUFS()
	requireNear(t, "loudness", got, -23, 0.1)
}

func TestChannelWeights(t *testing.T) {
	speakers := []layout.Speaker{{AzimuthDeg: 60}, {AzimuthDeg: 270}, {AzimuthDeg: 135}, {AzimuthDeg: 90, ElevationDeg: 30}, {LFE: true}}
	got := channelWeights(audio.Format{Channels: 6, Layout: layout.Layout{Speakers: speakers}})
	if want := []float64{1.41, 1.41, 1, 1, 0, 1}; !slices.Equal(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
}

func TestSilenceAndShortTracksHaveNoLoudness(t *testing.T) {
	for _, s := range []segment{{0, 0}, {1.0 / 48000, 0}, {0.39, -10}, {4, silent}, {4, -80}} {
		summary := stereoTones(t, 48000, s)
		for i, read := range []func() (float64, bool){summary.IntegratedLUFS, summary.RangeLU, summary.MaxMomentaryLUFS, summary.MaxShortTermLUFS} {
			if got, ok := read(); ok || got != 0 {
				t.Errorf("%v: measure %d is %v, %v", s, i, got, ok)
			}
		}
	}
}

func TestAbsurdSamplesGiveAFiniteSummary(t *testing.T) {
	if _, err := json.Marshal(measure(t, source(8000, noise(1, 30000, math.MaxFloat64)))); err != nil {
		t.Error(err)
	}
}

func TestFilterStateNeverTurnsDenormal(t *testing.T) {
	m := metered(t, audio.Format{RateHz: 8000, Channels: 1}, MeterOptions{})
	m.Add(audio.Block{tones(8000, segment{1, 0}, segment{20, silent})})
	for _, past := range m.loudness.filters[0].history[2:] {
		if past[0]*past[0] < 1e-300 {
			t.Errorf("the state has decayed to %v", past[0])
		}
	}
}

func TestAlbumLoudnessComesFromItsTracks(t *testing.T) {
	// The last track falls below the album's relative gate, though not below its own.
	tracks := []segment{{30, -20}, {30, -26}, {30, -45}}
	var album Summary
	for _, track := range tracks {
		album.Merge(stereoTones(t, 16000, track))
	}
	whole := stereoTones(t, 16000, tracks...)
	got, _ := album.IntegratedLUFS()
	want, _ := whole.IntegratedLUFS()
	requireNear(t, "album loudness", got, want, 0.05)
	requireNear(t, "album peak", album.SamplePeak, whole.SamplePeak, 0)
}

func TestSummaryDoesNotDependOnBlockSizes(t *testing.T) {
	in := programme(40000)
	if a, b := measure(t, source(11025, in...), 50000), measure(t, source(11025, in...), 1, 333, 17); !reflect.DeepEqual(a, b) {
		t.Errorf("%+v\ndiffers from\n%+v", a, b)
	}
}

// The first five are cases 15 to 19 of Tech 3341, which allows +0.2 and -0.4 dB.
func TestTruePeakOfSines(t *testing.T) {
	for _, c := range []struct{ cycles, peak, degrees float64 }{
		{1.0 / 4, 0.5, 0}, {1.0 / 4, 0.5, 45}, {1.0 / 6, 0.5, 60}, {1.0 / 8, 0.5, 67.5}, {1.0 / 4, 1.41, 45},
		{1.0 / 3, 1, 7}, {2.0 / 5, 1, 11},
	} {
		x := faded(sine(4800, c.cycles, c.peak, c.degrees*math.Pi/180), 480)
		requireNear(t, fmt.Sprint(c), Decibels(measure(t, source(48000, x)).TruePeak), Decibels(c.peak), 0.02)
	}
}

// Cases 20 to 23: one cycle at a quarter of the rate inside a tone at a sixth,
// made at four times the rate and then sampled at each of the four offsets.
func TestTruePeakOfABurst(t *testing.T) {
	fine := faded(slices.Concat(sine(24*200, 1.0/24, 0.5, 0), sine(16, 1.0/16, 1, 0), sine(24*200, 1.0/24, 0.5, 0)), 1920)
	for offset := range 4 {
		got := Decibels(measure(t, resampled(t, source(192000, fine[offset:]), 48000, 1)).TruePeak)
		requireNear(t, fmt.Sprint("offset ", offset), got, -0.1, 0.3)
	}
}

func TestTruePeakAtEitherEnd(t *testing.T) {
	pair, rest := []float64{1, 1}, make([]float64, 1000)
	for _, x := range [][]float64{pair, slices.Concat(pair, rest), slices.Concat(rest, pair)} {
		requireNear(t, "true peak", measure(t, source(48000, x)).TruePeak, 4/math.Pi, 0.01)
	}
}
