package downmix_test

import (
	"math"
	"path/filepath"
	"slices"
	"testing"

	"github.com/phasemill/phasemill/internal/audio"
	"github.com/phasemill/phasemill/internal/audio/file"
	"github.com/phasemill/phasemill/internal/downmix"
	"github.com/phasemill/phasemill/internal/layout"
	"github.com/phasemill/phasemill/internal/testkit"
)

func TestACopyDoesNotComb(t *testing.T) {
	for _, c := range []struct {
		method              downmix.Method
		rateHz              int
		lateMS, gain, maxDB float64
	}{
		{downmix.QMF, rate, 0, -1, 0.1}, {downmix.QMF, rate, 0.25, 1, 0.3}, {downmix.QMF, rate, 0.5, 1, 0.7},
		{downmix.Fine, rate, 0, -1, 0.2}, {downmix.Fine, rate, 1, 1, 0.2}, {downmix.Fine, rate, 2, 1, 0.4},
		{downmix.Fine, rate, 5, 1, 0.8}, {downmix.Fine, rate, 10, 1, 0.8},
		{downmix.Fine, 8000, 2, 1, 0.4}, {downmix.Fine, 96000, 10, 1, 0.8}, {downmix.Fine, 384000, 2, 1, 0.4},
	} {
		x := testkit.Pink(1, 3*c.rateHz)
		in := audio.Block{x, testkit.Delayed(x, int(c.lateMS*float64(c.rateHz)/1000), c.gain)}
		if plain, ours := colourationDB(t, source(in, c.rateHz), options(t, c.method, "stereo", "mono")); ours > c.maxDB || plain < 2 {
			t.Errorf("%+v: colouration is %.2f dB, and %.2f dB with a plain matrix", c, ours, plain)
		}
	}
}

// Restoring the energy is not enough: the sound itself has to survive, also
// when each channel has some noise of its own.
func TestANoisyInvertedChannelKeepsItsWaveform(t *testing.T) {
	x := testkit.Pink(1, 2*rate)
	in := audio.Block{testkit.Delayed(testkit.Pink(2, len(x)), 0, 0.1), testkit.Delayed(testkit.Pink(3, len(x)), 0, 0.1)}
	for n := range x {
		in[0][n], in[1][n] = in[0][n]+x[n], in[1][n]-x[n]
	}
	for _, method := range aligned {
		if snr := testkit.SNRDB(audio.Block{x}, mix(t, in, options(t, method, "stereo", "mono"), onCPU)); snr < 18 {
			t.Errorf("%s: the shared sound comes out at %.1f dB SNR", method, snr)
		}
	}
}

func TestBurstsHaveLittlePreEcho(t *testing.T) {
	const ms = rate / 1000
	onsets := []int{20000, 43011, 52984, 57785, 90001}
	x := bursts(2*rate, onsets)
	energy := func(y []float64) (sum float64) {
		for _, v := range y {
			sum += v * v
		}
		return sum
	}
	for _, late := range []int{ms / 2, 3 * ms} {
		y := mix(t, audio.Block{x, testkit.Delayed(x, late, 1)}, options(t, downmix.Fine, "stereo", "mono"), onCPU)[0]
		var before, after float64
		for _, n := range onsets {
			before, after = before+energy(y[n-30*ms:n-2*ms]), after+energy(y[n-2*ms:n+30*ms])
		}
		if db := 10 * math.Log10(before/after); !(db <= -27) {
			t.Errorf("%d samples late: pre-echo is %.1f dB", late, db)
		}
	}
}

func TestOneChannelAloneGetsThePlainMatrix(t *testing.T) {
	for _, method := range methods {
		o := options(t, method, "5.1", "stereo")
		for _, c := range []int{0, 2, 5} {
			in := audio.NewBlock(6, rate/2)
			in[c] = programme(1, in.Frames())[0]
			if snr := testkit.SNRDB(plain(in, o.Conversion.Matrix), mix(t, in, o, onCPU)); snr < 100 {
				t.Errorf("%s, channel %d: %.1f dB", method, c, snr)
			}
		}
	}
}

func TestIndependentSoundsAreLeftNearlyAlone(t *testing.T) {
	in := audio.Block{testkit.Pink(1, 8*rate), testkit.Pink(2, 8*rate)}
	for method, minDB := range map[downmix.Method]float64{downmix.QMF: 18, downmix.Fine: 17} {
		o := options(t, method, "stereo", "mono")
		if snr := testkit.SNRDB(plain(in, o.Conversion.Matrix), mix(t, in, o, onCPU)); snr < minDB {
			t.Errorf("%s: %.1f dB against the plain mix", method, snr)
		}
	}
}

func TestChannelsThatOnlyMoveAreBitExactAndSilenceStaysSilent(t *testing.T) {
	in := programme(8, rate/2)
	for _, method := range methods {
		o := options(t, method, "7.1", "5.1")
		for c, samples := range mix(t, in, o, onCPU)[:4] {
			if !slices.Equal(samples, in[c]) {
				t.Errorf("%s changed channel %d", method, c)
			}
		}
		if snr := testkit.SNRDB(audio.NewBlock(6, 9999), mix(t, audio.NewBlock(8, 9999), o, onCPU)); !math.IsInf(snr, 1) {
			t.Errorf("%s made a sound from silence", method)
		}
	}
}

func TestStrengthZeroOnlyCorrectsTheEnergy(t *testing.T) {
	x := testkit.Pink(1, 2*rate)
	o := options(t, downmix.Fine, "stereo", "mono")
	o.Strength = 0
	if plain, ours := colourationDB(t, source(audio.Block{x, testkit.Delayed(x, 24, 1)}, rate), o); ours < 1.5 || ours > plain-1.5 {
		t.Errorf("colouration is %.2f dB, and %.2f dB with a plain matrix", ours, plain)
	}
}

func TestANegativeGainIsASignOnItsInput(t *testing.T) {
	x := testkit.Pink(1, rate)
	in := audio.Block{x, testkit.Delayed(x, 0, -1)}
	for _, method := range aligned {
		o := options(t, method, "stereo", "mono")
		o.Conversion.Matrix = layout.Matrix{{-0.5, 0.5}}
		if snr := testkit.SNRDB(audio.Block{testkit.Delayed(x, 0, -math.Sqrt(0.5))}, mix(t, in, o, onCPU)); snr < 60 {
			t.Errorf("%s: %.1f dB", method, snr)
		}
	}
}

func TestAHeightChannelIsEqualised(t *testing.T) {
	const topFrontLeft, hz = 8, 12000.0
	in := audio.NewBlock(12, rate)
	for n := range rate {
		fade := math.Sin(math.Pi * float64(n) / rate)
		in[topFrontLeft][n] = fade * fade * math.Sin(2*math.Pi*hz*float64(n)/rate)
	}
	for method, gainDB := range map[downmix.Method]float64{downmix.Passive: 0, downmix.QMF: -1, downmix.Fine: -1} {
		want := audio.Block{testkit.Delayed(in[topFrontLeft], 0, 0.85*math.Pow(10, gainDB/20))}
		if snr := testkit.SNRDB(want, mix(t, in, options(t, method, "7.1.4", "5.1"), onCPU)[:1]); snr < 55 {
			t.Errorf("%s: %.1f dB from a gain of 0.85 and %v dB", method, snr, gainDB)
		}
	}
}

func TestColourationOfRecordings(t *testing.T) {
	clips := slices.Concat(
		must(filepath.Glob(testkit.Shared(t, "corpus", "stereo", "*.flac")))(t),
		must(filepath.Glob(testkit.Shared(t, "corpus", "surround", "[df]*_5.1*.flac")))(t))
	mean := map[downmix.Method]float64{}
	for _, clip := range clips {
		each := map[downmix.Method]float64{}
		for _, method := range aligned {
			src := must(file.Open(clip, file.Options{}))(t)
			o := options(t, method, "5.1", "stereo")
			if src.Format().Channels == 2 {
				o = options(t, method, "stereo", "mono")
			}
			_, each[method] = colourationDB(t, src, o)
			mean[method] += each[method] / float64(len(clips))
		}
		if each[downmix.Fine] > each[downmix.QMF]+0.1 {
			t.Errorf("%s: fine is worse than qmf: %v", clip, each)
		}
	}
	if len(clips) == 0 || mean[downmix.QMF] > 0.62 || mean[downmix.Fine] > 0.35 {
		t.Errorf("mean colouration of %d clips: %v", len(clips), mean)
	}
}
