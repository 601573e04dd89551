package binaural

import (
	"math"
	"math/cmplx"
	"strings"
	"testing"

	"github.com/phasemill/phasemill/cpu"
	"github.com/phasemill/phasemill/cpuref"
	"github.com/phasemill/phasemill/internal/audio"
	"github.com/phasemill/phasemill/internal/kernel"
	"github.com/phasemill/phasemill/internal/layout"
	"github.com/phasemill/phasemill/internal/stage"
	"github.com/phasemill/phasemill/internal/testkit"
)

func noises(channels, frames int) audio.Block {
	b := make(audio.Block, channels)
	for c := range b {
		b[c] = testkit.Pink(uint64(frames+c), frames)
	}
	return b
}

func TestEqualsDirectConvolution(t *testing.T) {
	in := noises(3, 9001)
	for _, r := range []Responses{{Taps: noises(6, 1)}, {Taps: noises(6, 512), Lead: 30}, {Taps: noises(6, 5000), Lead: 700}} {
		want := audio.NewBlock(ears, in.Frames())
		for c, taps := range r.Taps {
			for i, tap := range taps {
				for n := max(i-r.Lead, 0); n < min(in.Frames(), in.Frames()+i-r.Lead); n++ {
					want[c%ears][n] += tap * in[c/ears][n+r.Lead-i]
				}
			}
		}
		for _, h := range []*kernel.Handle{cpu.New(), cpuref.New()} {
			k := testkit.Fed(kernel.Of(h), func(info *kernel.Info) { info.BlockFrames = 2048 })
			out, err := New(audio.FromBlock(audio.Format{RateHz: 48000}, in), r, stage.Env{Backend: k, Threads: 2})
			if err != nil {
				t.Fatal(err)
			}
			got, err := audio.ReadAll(out)
			out.Close()
			if snr := testkit.SNRDB(want, got); err != nil || snr < 100 {
				t.Errorf("%d taps on %s: %.1f dB, %v", r.Taps.Frames(), h.Name(), snr, err)
			}
		}
	}
}

// response returns the gain of one channel of r at a frequency.
func response(r Responses, c int, hz float64, rateHz int) (sum complex128) {
	for n, tap := range r.Taps[c] {
		sum += cmplx.Rect(tap, -2*math.Pi*hz*float64(n-r.Lead)/float64(rateHz))
	}
	return sum
}

func TestTheHeadDelaysAndShadowsTheFarEar(t *testing.T) {
	for _, rateHz := range []int{16000, 48000, 192000} {
		r := Head([]layout.Speaker{{}, {AzimuthDeg: 90}}, rateHz)
		if ahead := response(r, 0, 50, rateHz); cmplx.Abs(ahead-math.Sqrt2/2) > 0.02 || ahead != response(r, 1, 50, rateHz) {
			t.Errorf("%d Hz: the gain from straight ahead is %.3f", rateHz, ahead)
		}
		lagMS := cmplx.Phase(response(r, 2, 200, rateHz)/response(r, 3, 200, rateHz)) / (2 * math.Pi * 200) * 1000
		shadowDB := 20 * math.Log10(cmplx.Abs(response(r, 2, 5000, rateHz)/response(r, 3, 5000, rateHz)))
		if lagMS < 0.6 || lagMS > 0.9 || shadowDB < 12 {
			t.Errorf("%d Hz: from the left, the right ear is %.2f ms later and %.1f dB lower", rateHz, lagMS, shadowDB)
		}
	}
}

func TestMeasuredResponsesKeepTheirGainAndTimingAtAnotherRate(t *testing.T) {
	taps := audio.Block{{1, 0, 0, 0}, {0, 0, 0, -0.5}}
	m, err := Read(audio.FromBlock(audio.Format{RateHz: 44100}, taps))
	if err != nil {
		t.Fatal(err)
	}
	r, err := m.At(96000)
	if err != nil {
		t.Fatal(err)
	}
	for c := range taps {
		if want, got := response(Responses{Taps: taps}, c, 9000, 44100), response(r, c, 9000, 96000); cmplx.Abs(got-want) > 1e-3 {
			t.Errorf("ear %d: the gain is %.4f, want %.4f", c, got, want)
		}
	}
}

func TestUnusableResponsesAreRefused(t *testing.T) {
	for want, taps := range map[string]audio.Block{
		"two for each": audio.NewBlock(3, 8), "no samples": audio.NewBlock(2, 0), "more than 10 s": audio.NewBlock(2, 80001),
	} {
		if _, err := Read(audio.FromBlock(audio.Format{RateHz: 8000}, taps)); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}
