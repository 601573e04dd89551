package downmix_test

import (
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/phasemill/phasemill/cpuref"
	"github.com/phasemill/phasemill/internal/audio"
	"github.com/phasemill/phasemill/internal/downmix"
	"github.com/phasemill/phasemill/internal/kernel"
	"github.com/phasemill/phasemill/internal/layout"
	"github.com/phasemill/phasemill/internal/stage"
	"github.com/phasemill/phasemill/internal/testkit"
)

func TestOutputDoesNotDependOnBlocksOrThreads(t *testing.T) {
	in := programme(6, 70001)
	for _, method := range methods {
		o := options(t, method, "5.1", "stereo")
		want := mix(t, in, o, onCPU)
		for i, frames := range []int{1000, 4096, 12345, 1 << 18} {
			k := testkit.Fed(onCPU.Backend, func(info *kernel.Info) { info.BlockFrames, info.ChunkFrames, info.BandsAtOnce = frames, 777*i, 100*i })
			got := must(drain(downmix.New(testkit.Piped(source(in, rate)), o, stage.Env{Backend: k, Threads: 4 - i})))(t)
			if snr := testkit.SNRDB(want, got); !math.IsInf(snr, 1) {
				t.Errorf("%s in blocks of %d differs, at %.1f dB", method, frames, snr)
			}
		}
	}
}

func TestCPUMatchesTheReference(t *testing.T) {
	for _, pair := range [][2]string{{"5.1", "stereo"}, {"7.1.4", "5.1"}} {
		for _, method := range methods {
			o := options(t, method, pair[0], pair[1])
			in := programme(len(o.Conversion.From.Speakers), 30000)
			want := mix(t, in, o, stage.Env{Backend: kernel.Of(cpuref.New())})
			if snr := testkit.SNRDB(want, mix(t, in, o, onCPU)); snr < 90 {
				t.Errorf("%s, %v: %.1f dB", method, pair, snr)
			}
		}
	}
}

func TestVeryShortAndVeryQuietTracks(t *testing.T) {
	for _, method := range methods {
		o := options(t, method, "stereo", "mono")
		for _, frames := range []int{0, 1, 2047, 4097} {
			for _, gain := range []float64{1, 1e-20} {
				in := audio.Block{testkit.Delayed(testkit.Pink(1, frames), 0, gain), make([]float64, frames)}
				if snr := testkit.SNRDB(plain(in, o.Conversion.Matrix), mix(t, in, o, onCPU)); snr < 100 {
					t.Errorf("%s, %d frames at %g: %.1f dB", method, frames, gain, snr)
				}
			}
		}
	}
}

func TestAbsurdLevelsAreRefused(t *testing.T) {
	x := testkit.Delayed(testkit.Pink(1, 1000), 0, 1e12)
	_, err := drain(downmix.New(source(audio.Block{x, x}, rate), options(t, downmix.Fine, "stereo", "mono"), onCPU))
	if err == nil || !strings.Contains(err.Error(), "above full scale") {
		t.Errorf("got %v", err)
	}
}

func TestANearerLoudspeakerIsDelayedAndLowered(t *testing.T) {
	in, o := programme(2, 5000), options(t, downmix.Fine, "stereo", "stereo")
	o.Conversion.Trims[1] = layout.Trim{DelayS: 0.003, Gain: 0.5}
	got := mix(t, in, o, onCPU)
	if !slices.Equal(got[0], in[0]) || !slices.Equal(got[1], testkit.Delayed(in[1], 144, 0.5)) {
		t.Error("the trim was not applied to the right channel alone")
	}
}

func TestLossesAreWarnedOf(t *testing.T) {
	x := testkit.Pink(1, 9000)
	onlyLFE := audio.NewBlock(8, len(x))
	onlyLFE[3] = x
	opposite := audio.Block{x, testkit.Delayed(x, 0, -1)}
	for _, c := range []struct {
		in   audio.Block
		o    downmix.Options
		want string
	}{
		{onlyLFE, options(t, downmix.Fine, "7.1", "stereo"), "LFE was dropped"},
		{onlyLFE, options(t, downmix.Fine, "7.1", "5.1"), ""},
		{opposite, options(t, downmix.Passive, "stereo", "mono"), "cancelled"},
		{opposite, options(t, downmix.Fine, "stereo", "mono"), ""},
		{audio.Block{x, x}, options(t, downmix.Passive, "stereo", "mono"), ""},
	} {
		env := stage.Env{Backend: onCPU.Backend, Log: new(stage.Log)}
		mix(t, c.in, c.o, env)
		warnings, _ := env.Log.Entries()
		if all := strings.Join(warnings, "\n"); !strings.Contains(all, c.want) || c.want == "" && all != "" {
			t.Errorf("%s to %s: warned %q, want %q", c.o.Method, c.o.Conversion.To.Name, all, c.want)
		}
	}
}

func BenchmarkDownmix(b *testing.B) {
	for _, pair := range [][2]string{{"5.1", "stereo"}, {"22.2", "5.1"}} {
		for _, method := range methods {
			b.Run(pair[0]+"/"+string(method), func(b *testing.B) {
				o := options(b, method, pair[0], pair[1])
				in, out := programme(len(o.Conversion.From.Speakers), 10*rate), audio.NewBlock(len(o.Conversion.Matrix), 4096)
				for b.Loop() {
					src := must(downmix.New(source(in, rate), o, onCPU))(b)
					for must(audio.Fill(out, src))(b) > 0 {
					}
					src.Close()
				}
				b.ReportMetric(float64(b.Elapsed().Nanoseconds())/float64(b.N*in.Frames()), "ns/frame")
			})
		}
	}
}
