package report

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/phasemill/phasemill/internal/audio"
	"github.com/phasemill/phasemill/internal/testkit"
)

func analyseFile(t *testing.T, path string, e extent) *analysis {
	return must(must(findRecording(path)).analyse(t.Context(), e))
}

// levelDB reads the spectrum at a frequency.
func (a *analysis) levelDB(hz float64) float64 {
	place := math.Log(hz/curveLowHz) / math.Log(a.curveHz(1)/curveLowHz)
	return decibels(a.curve[int(math.Round(place*(curvePoints-1)))])
}

func TestNoiseHasItsDensityAtAnyRateAndLength(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for rateHz, seconds := range map[int]int{8000: 100, 44100: 3, 192000: 3} {
		noise := audio.NewBlock(2, rateHz*seconds)
		for _, samples := range noise {
			for n := range samples {
				samples[n] = 0.1 * random.NormFloat64()
			}
		}
		a := analyseFile(t, writeAudio(t, rateHz, noise), extent{float64(seconds), 24000})
		if got, want := a.levelDB(3000), decibels(2*0.01/(float64(rateHz)/2)); math.Abs(got-want) > 0.5 {
			t.Errorf("at %d Hz: %.2f dB/Hz, want %.2f", rateHz, got, want)
		}
	}
}

func TestABurstIsDrawnAtItsTimeAndFrequency(t *testing.T) {
	x := make([]float64, 4*48000)
	for n := -1000; n < 1000; n++ {
		x[48200+n] = math.Sin(2 * math.Pi * 6060 * float64(n) / 48000)
	}
	// The extent ends before the file.
	a := analyseFile(t, writeAudio(t, 48000, audio.Block{x}), extent{2, 24000})
	var column, row int
	for c, cells := range a.cells {
		if peak := slices.Max(cells[:]); peak > a.cells[column][row] {
			column, row = c, slices.Index(cells[:], peak)
		}
	}
	if math.Abs(float64(column)-imageColumns/2) > 1 || row != imageRows/2 {
		t.Errorf("column %d, row %d", column, row)
	}
}

func TestThePlainMixHasTheCombAndTheRunsGain(t *testing.T) {
	x := testkit.Pink(1, 96000)
	c := downmix(t, writeAudio(t, 48000, audio.Block{x, testkit.Delayed(x, 24, 1)}))
	e := extent{1.5, 24000}
	plain, output := must(c.analysePlain(t.Context(), e)), analyseFile(t, c.Path, e)
	notch, crest := plain.levelDB(1000)-output.levelDB(1000), plain.levelDB(2000)-output.levelDB(2000)
	if notch > -15 || math.Abs(crest-3) > 0.5 {
		t.Errorf("the plain mix is at %.1f dB in a notch, and %.1f dB on a crest", notch, crest)
	}
	if method := c.recipe.Steps[0].Downmix.Method; method != "" {
		t.Errorf("the run's method was changed to %s", method)
	}
}

func TestOddTracksAreDrawn(t *testing.T) {
	for _, frames := range []int{1, 500, 20000} {
		silence := downmix(t, writeAudio(t, 8000, audio.NewBlock(2, frames)))
		if got := silence.card(t.Context()); len(got.Spectrograms) != 2 || got.Gaps != nil {
			t.Errorf("%d frames: %d spectrograms, %q", frames, len(got.Spectrograms), got.Gaps)
		}
		silence.Input = "-"
		if got := silence.card(t.Context()); len(got.Spectrograms) != 1 || len(got.Gaps) != 1 {
			t.Errorf("%d frames from a stream: %d spectrograms, %q", frames, len(got.Spectrograms), got.Gaps)
		}
	}
}
