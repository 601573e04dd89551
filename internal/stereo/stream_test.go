package stereo

import (
	"errors"
	"io"
	"math"
	"reflect"
	"strings"
	"testing"

	"github.com/phasemill/phasemill/internal/audio"
	"github.com/phasemill/phasemill/internal/flow"
	"github.com/phasemill/phasemill/internal/kernel"
	"github.com/phasemill/phasemill/internal/layout"
	"github.com/phasemill/phasemill/internal/sideinfo"
	"github.com/phasemill/phasemill/internal/stage"
	"github.com/phasemill/phasemill/internal/testkit"
)

func TestAnyLengthComesBack(t *testing.T) {
	s := noise(1, 1, 0.5)
	for _, frames := range []int{0, 1, 63, frameSamples - bank.Delay, frameSamples - bank.Delay + 1, frameSamples, 1<<15 - latency, 1<<15 - latency + 1, 1 << 15} {
		x := audio.Block{s[:frames], times(-0.5, s[:frames])}
		c := encode(t, x, defaults)
		y := c.decode(t, Adaptive)
		if c.carrier.Frames() != frames || y.Frames() != frames {
			t.Fatalf("%d frames became %d and %d", frames, c.carrier.Frames(), y.Frames())
		}
		if got := testkit.SNRDB(x, y); frames > 0 && got < 30 {
			t.Errorf("%d frames: %.1f dB", frames, got)
		}
	}
}

func TestSilenceStaysSilent(t *testing.T) {
	c := encode(t, audio.NewBlock(6, 9000), Options{Bands: 34, Phase: IPDOPD, CarrierChannels: 2})
	if carrier, decoded := power(c.carrier...), power(c.decode(t, Adaptive)...); carrier != 0 || decoded != 0 {
		t.Errorf("energies of %g and %g", carrier, decoded)
	}
}

func TestResultsDoNotDependOnBlocksOrThreads(t *testing.T) {
	for channels, carrier := range map[int]int{2: 1, 6: 2} {
		x, o := scene(channels, 1.3), Options{Bands: 20, Phase: IPDOPD, CarrierChannels: carrier}
		want := encode(t, x, o)
		decoded := want.decode(t, Adaptive)
		for _, feed := range []struct{ block, chunk, threads int }{{1, 0, 1}, {3 * frameSamples, 1024, 3}, {1 << 17, 0, 2}} {
			env := stage.Env{Threads: feed.threads, Backend: testkit.Fed(onCPU.Backend, func(i *kernel.Info) {
				i.BlockFrames, i.ChunkFrames = feed.block, feed.chunk
			})}
			if got, err := tryEncode(testkit.Piped(source(x)), o, env); err != nil || !reflect.DeepEqual(got, want) {
				t.Errorf("%d channels, %+v: another encoding, %v", channels, feed, err)
			}
			if got, err := tryDecode(testkit.Piped(source(want.carrier)), want.side, Adaptive, env); err != nil || !reflect.DeepEqual(got, decoded) {
				t.Errorf("%d channels, %+v: another decoding, %v", channels, feed, err)
			}
		}
	}
}

func TestALossyCodecMayChangeTheLength(t *testing.T) {
	c := encode(t, scene(2, 1), defaults)
	want := c.decode(t, Adaptive).Slice(nil, 0, rateHz-2*latency)
	for _, carrier := range [][]float64{c.carrier[0][:rateHz-300], append(times(1, c.carrier[0]), make([]float64, 4500)...)} {
		y, err := tryDecode(testkit.Piped(source(audio.Block{carrier})), c.side, Adaptive, onCPU)
		if err != nil || y.Frames() != rateHz || !reflect.DeepEqual(y.Slice(nil, 0, want.Frames()), want) {
			t.Errorf("from %d frames: %d frames, %v", len(carrier), y.Frames(), err)
		}
	}
}

func TestWrongSideInformationIsNamed(t *testing.T) {
	c := encode(t, scene(2, 2), defaults)
	flipped := append([]byte(nil), c.side...)
	flipped[len(flipped)/2] ^= 4
	fading := audio.Block{signal(2, func(t float64) float64 { return math.Exp(-2*t) * math.Sin(3000*t) })}
	for name, trial := range map[string]struct {
		carrier audio.Source
		side    []byte
		want    error
	}{
		"none":          {source(c.carrier), nil, sideinfo.ErrNone},
		"a flipped bit": {source(c.carrier), flipped, sideinfo.ErrDamaged},
		"cut short":     {source(c.carrier), c.side[:len(c.side)-9], sideinfo.ErrDamaged},
		"no frames":     {source(c.carrier), forge(t, version, stereoHeader, nil, 2*rateHz), sideinfo.ErrDamaged},
		"newer":         {source(c.carrier), forge(t, version+1, stereoHeader, nil, 2*rateHz), sideinfo.ErrNewer},
		"shorter":       {source(c.carrier.Slice(nil, 0, rateHz)), c.side, sideinfo.ErrOtherFile},
		"shorter pipe":  {testkit.Piped(source(c.carrier.Slice(nil, 0, rateHz))), c.side, sideinfo.ErrOtherFile},
		"longer pipe":   {testkit.Piped(source(scene(1, 3))), c.side, sideinfo.ErrOtherFile},
		"stereo":        {source(scene(2, 2)), c.side, sideinfo.ErrOtherFile},
		"other sound":   {source(fading), c.side, sideinfo.ErrOtherFile},
	} {
		if _, err := tryDecode(trial.carrier, trial.side, Adaptive, onCPU); !errors.Is(err, trial.want) {
			t.Errorf("%s: got %v", name, err)
		}
	}
}

func TestUnfitInputIsRefused(t *testing.T) {
	loud := times(1e25, noise(1, 0.1, 0))
	for want, trial := range map[string]struct {
		x       audio.Block
		carrier int
	}{
		"mono already":     {scene(1, 0.1), 1},
		"--carrier mono":   {scene(2, 0.1), 2},
		"above full scale": {audio.Block{loud, loud}, 1},
	} {
		_, err := tryEncode(source(trial.x), Options{Bands: 20, Phase: IPD, CarrierChannels: trial.carrier}, onCPU)
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

// opened returns what opens an encoder of x, and a decoder of that.
func opened(t testing.TB, x audio.Block, env stage.Env) (encoder, decoder func() audio.Source) {
	c := encode(t, x, defaults)
	must := func(src audio.Source, err error) audio.Source {
		if err != nil {
			t.Fatal(err)
		}
		return src
	}
	encoder = func() audio.Source { return must(Encode(source(x), layout.Discrete(2), io.Discard, defaults, env)) }
	decoder = func() audio.Source { return must(Decode(source(c.carrier), section(c.side), Adaptive, env)) }
	return encoder, decoder
}

func BenchmarkStereo(b *testing.B) {
	x := scene(2, 10)
	encoder, decoder := opened(b, x, onCPU)
	for name, open := range map[string]func() audio.Source{"encode": encoder, "decode": decoder} {
		b.Run(name, func(b *testing.B) {
			for b.Loop() {
				src := open()
				if err := errors.Join(flow.Drain(src, func(audio.Block) error { return nil }), src.Close()); err != nil {
					b.Fatal(err)
				}
			}
			b.ReportMetric(float64(b.Elapsed().Nanoseconds())/float64(b.N*x.Frames()), "ns/frame")
		})
	}
}
