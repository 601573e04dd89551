package master

import (
	"errors"
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/dsp/fourier"

	"github.com/phasemill/phasemill/internal/audio"
)

func TestLimitLeavesAFullScaleFileAlone(t *testing.T) {
	for _, bits := range []int{8, 16, 24, 32} {
		in := audio.Block{noise(1, 5000, 0.9)}
		in[0][100], in[0][101] = -1, 1-1/gridScale(bits)
		l := Limit(source(44100, in...), LimitOptions{Bits: bits})
		requireSame(t, "limited", drain(t, l), in)
		requireSame(t, "checked", drain(t, RefuseClipping(source(44100, in...), LimitOptions{Bits: bits})), in)
		if got := l.Stats(); got != (LimitStats{Peak: 1}) {
			t.Errorf("%d bits: %+v", bits, got)
		}
	}
}

func TestLimitActsSmoothlyAndOnlyNearAPeak(t *testing.T) {
	const rate, at = 48000, 10000
	steady := func(int) float64 { return 0.25 }
	in := audio.Block{generate(rate, steady), generate(rate, steady)}
	in[0][at] = -2
	l := Limit(source(rate, in...), LimitOptions{Bits: 16})
	out := drain(t, l)
	requireNear(t, "the peak", out[0][at], -1, 1e-9)
	requireNear(t, "the other channel", out[1][at], 0.125, 1e-9)
	touched := 0
	for i, v := range out[1] {
		if v != 0.25 {
			touched++
			if i < at-rate/200 || i > at+rate/3 {
				t.Fatalf("frame %d was changed", i)
			}
		}
	}
	if bend := curvatureGo(out[1]) / 0.25; bend > 1e-4 {
		t.Errorf("the gain has a corner of %g", bend)
	}
	stats := l.Stats()
	requireNear(t, "frames", float64(stats.Frames), float64(touched), 0)
	requireNear(t, "reduction", stats.MaxReductionDB, Decibels(2), 1e-6)
	requireNear(t, "peak", stats.Peak, 2, 0)
}

func TestLimitDoesNotDistortBass(t *testing.T) {
	in := sine(48000, 25.0/48000, 2, 0)
	for i, v := range drain(t, Limit(source(48000, in), LimitOptions{}))[0][4800:43200] {
		if math.Abs(v-in[4800+i]/2) > 1e-6 {
			t.Fatalf("frame %d is %v, want %v", 4800+i, v, in[4800+i]/2)
		}
	}
}

// hostile returns signals whose peaks are hard to find or to hold, at about full scale.
func hostile(frames int) map[string][]float64 {
	random := noise(7, frames, 1)
	alternate := func(i int) float64 { return float64(1 - i%2*2) }
	signals := map[string]func(i int) float64{
		"white noise":   func(i int) float64 { return random[i] },
		"binary noise":  func(i int) float64 { return math.Copysign(1, random[i]) },
		"noise bursts":  func(i int) float64 { return random[i] * math.Pow(random[i/150], 4) },
		"rising noise":  func(i int) float64 { return random[i] * math.Pow(30, float64(i%3000)/3000-1) },
		"clicks":        func(i int) float64 { return math.Trunc(random[i] * 1.01) },
		"square":        func(i int) float64 { return alternate(i / 7) },
		"steps":         func(i int) float64 { return alternate(i / 2500) },
		"quarter rate":  func(i int) float64 { return alternate(i / 2) },
		"sweep":         func(i int) float64 { return math.Sin(math.Pi * float64(i*i) / float64(2*frames)) },
		"near Nyquist":  func(i int) float64 { return math.Sin(0.98 * math.Pi * float64(i)) },
		"Nyquist":       alternate,
		"Nyquist flips": func(i int) float64 { return alternate(i + i/100) },
		"Nyquist flip":  func(i int) float64 { return alternate(i + 2*i/frames) },
	}
	all := map[string][]float64{}
	for name, sample := range signals {
		all[name] = generate(frames, sample)
	}
	return all
}

func TestLimitHoldsSamplesByGainAlone(t *testing.T) {
	for name, x := range hostile(8000) {
		for _, level := range []float64{1.001, 30, 1e200} {
			in := slices.Clone(x)
			scaleGo(in, level)
			// The steady channel shows the gain, so any clipping in the other stands out.
			out := drain(t, Limit(source(44100, in, generate(len(in), func(int) float64 { return 0.5 })), LimitOptions{Bits: 16}))
			for i, v := range out[0] {
				if v < -1 || v > 32767.0/32768 || !(math.Abs(v-in[i]*2*out[1][i]) < 1e-9) {
					t.Fatalf("%s at %g: frame %d went from %v to %v with a gain of %v", name, level, i, in[i], v, 2*out[1][i])
				}
			}
		}
	}
}

// idealPeak returns the peak of x between silences, reconstructed without a
// window at 32 times its rate.
func idealPeak(x []float64) (peak float64) {
	const factor = 32
	n := 2 * len(x)
	fft := fourier.NewFFT(n)
	spectrum := fft.Coefficients(nil, slices.Concat(x, make([]float64, len(x))))
	shifted, y := make([]complex128, len(spectrum)), make([]float64, n)
	for step := range factor {
		for k, v := range spectrum {
			sin, cos := math.Sincos(2 * math.Pi * float64(k*step) / float64(n*factor))
			shifted[k] = v * complex(cos, sin)
		}
		peak = max(peak, peakOf(fft.Sequence(y, shifted))/float64(n))
	}
	return peak
}

func limitTruePeak(t *testing.T, rateHz int, x []float64, gainDB float64) []float64 {
	return drain(t, Limit(Gain(source(rateHz, x), gainDB), LimitOptions{CeilingDB: -1, TruePeak: true}))[0]
}

func TestLimitHoldsTruePeaks(t *testing.T) {
	for name, x := range hostile(8192) {
		for _, gainDB := range []float64{-3, 6, 30} {
			out := limitTruePeak(t, 44100, x, gainDB)
			ideal, meter := Decibels(idealPeak(out)), Decibels(measure(t, source(44100, out)).TruePeak)
			t.Logf("%s at %+g dB: ideal %.3f, meter %.3f dBTP", name, gainDB, ideal, meter)
			if highest := max(ideal, meter); !(highest <= -0.9) {
				t.Errorf("%s at %+g dB peaks at %.3f dBTP", name, gainDB, highest)
			}
		}
	}
}

// The scanner skips most of the work on the strength of bounds, which must hide no peak.
func TestPeakScannerFindsTheSameAtAnyThreshold(t *testing.T) {
	signals := hostile(3000)
	signals["programme"] = programme(3000)[0]
	for name, x := range signals {
		scan := func(threshold float64) []float64 {
			all := make([]float64, len(x)+leadFrames)
			newPeakScanner(1, true, threshold, func(first int64, peaks []float64) {
				copy(all[first+leadFrames:], peaks)
			}).add(audio.Block{x})
			return all
		}
		every := scan(0)
		for _, part := range []float64{0.3, 0.8, 0.99} {
			threshold := part * slices.Max(every)
			for i, got := range scan(threshold) {
				if every[i] > 1.001*threshold && got < 0.999*every[i] {
					t.Fatalf("%s: frame %d peaks at %v, but reads %v above a threshold of %v", name, i, every[i], got, threshold)
				}
			}
		}
	}
}

func TestLimitLeavesTruePeaksBelowTheCeilingAlone(t *testing.T) {
	in := programme(16384)[0]
	scaleGo(in, amplitude(-1.3)/idealPeak(in))
	requireSame(t, "limited", audio.Block{limitTruePeak(t, 48000, in, 0)}, audio.Block{in})
}

func TestMeterCanTellWhenTheLimiterWouldAct(t *testing.T) {
	for name, x := range hostile(4000) {
		m := metered(t, source(48000, x).Format(), MeterOptions{TruePeak: true, AsLimiter: true})
		m.Add(audio.Block{x})
		for _, marginDB := range []float64{-0.01, 0.01} {
			l := Limit(source(48000, x), LimitOptions{TruePeak: true, CeilingDB: Decibels(m.Summary().TruePeak) + marginDB})
			drain(t, l)
			if acted := l.Stats().Frames > 0; acted != (marginDB < 0) {
				t.Errorf("%s, with the ceiling %+g dB from the reading: the limiter acted: %v", name, marginDB, acted)
			}
		}
	}
}

func TestRefuseClippingSaysWhereAndHowMuch(t *testing.T) {
	sample, between := make([]float64, 48000), make([]float64, 48000)
	sample[47999], between[24000], between[24001] = 2, 0.9, 0.9
	for _, c := range []struct {
		in      []float64
		options LimitOptions
		want    ClipError
	}{
		{sample, LimitOptions{Bits: 24}, ClipError{Seconds: 1, ExcessDB: 6.02}},
		{between, LimitOptions{TruePeak: true}, ClipError{Seconds: 0.5, ExcessDB: 1.18}},
	} {
		var got *ClipError
		if _, err := audio.ReadAll(RefuseClipping(source(48000, c.in), c.options)); !errors.As(err, &got) {
			t.Fatalf("got %v", err)
		}
		requireNear(t, "time", got.Seconds, c.want.Seconds, 0.001)
		requireNear(t, "excess", got.ExcessDB, c.want.ExcessDB, 0.05)
	}
}
