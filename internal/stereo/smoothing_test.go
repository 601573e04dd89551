package stereo

import (
	"math"
	"math/cmplx"
	"testing"

	"gonum.org/v1/gonum/dsp/fourier"
	"gonum.org/v1/gonum/dsp/window"

	"github.com/phasemill/phasemill/internal/audio"
	"github.com/phasemill/phasemill/internal/testkit"
)

const (
	toneHz = 660
	degree = math.Pi / 180
)

// tone lasts six seconds, of which the tests leave out the first and the last.
func tone(ipd func(t float64) float64) audio.Block {
	side := func(sign float64) []float64 {
		return signal(6, func(t float64) float64 { return 0.3 * math.Cos(2*math.Pi*toneHz*t+sign*ipd(t)/2) })
	}
	return audio.Block{side(1), side(-1)}
}

// flutterDB returns the share of the power that is over 2.6 Hz from the tone.
func flutterDB(y audio.Block) float64 {
	const seconds = 4
	var away, all float64
	fft := fourier.NewFFT(seconds * rateHz)
	for _, x := range y {
		for bin, z := range fft.Coefficients(nil, window.Hann(times(1, x[rateHz:][:seconds*rateHz]))) {
			if all += norm(z); math.Abs(float64(bin)/seconds-toneHz) > 2.6 {
				away += norm(z)
			}
		}
	}
	return decibels(away / all)
}

// ipdErrorDeg returns the mean error, over windows of 11 periods.
func ipdErrorDeg(y audio.Block, ipd func(t float64) float64) float64 {
	const length = 11 * rateHz / toneHz
	var sum, windows float64
	for start := rateHz; start < 5*rateHz; start += length {
		var z [2]complex128
		for c := range z {
			for n, v := range y[c][start : start+length] {
				z[c] += cmplx.Rect(v, -2*math.Pi*toneHz*float64(n)/rateHz)
			}
		}
		sum += math.Abs(wrap(cmplx.Phase(z[0]/z[1]) - ipd(float64(start+length/2)/rateHz)))
		windows++
	}
	return sum / windows / degree
}

func TestSmoothingStopsFlutter(t *testing.T) {
	for _, trial := range []struct {
		o         Options
		borderDeg float64
	}{
		{defaults, 11.25},
		{defaults, -101.25},
		{Options{Bands: 34, Phase: IPD, Coarse: true, CarrierChannels: 1}, 22.5},
	} {
		c := encode(t, tone(func(t float64) float64 { return (trial.borderDeg + 2*math.Sin(2*math.Pi*4*t)) * degree }), trial.o)
		off, always, adaptive := flutterDB(c.decode(t, SmoothingOff)), flutterDB(c.decode(t, Always)), flutterDB(c.decode(t, Adaptive))
		t.Logf("%+v: off %.1f dB, always %.1f dB, adaptive %.1f dB", trial, off, always, adaptive)
		if adaptive > off-10 || always > off-10 {
			t.Errorf("%+v: smoothing gains less than 10 dB", trial)
		}
	}
}

func TestAdaptiveSmoothingFollowsAMovingSource(t *testing.T) {
	turning := func(t float64) float64 { return 2 * math.Pi * t }
	for _, phase := range []Phase{IPD, IPDOPD} {
		c := encode(t, tone(turning), Options{Bands: 20, Phase: phase, CarrierChannels: 1})
		errorDeg := func(mode Smoothing) float64 { return ipdErrorDeg(c.decode(t, mode), turning) }
		off, always, adaptive := errorDeg(SmoothingOff), errorDeg(Always), errorDeg(Adaptive)
		t.Logf("%s: off %.1f°, always %.1f°, adaptive %.1f°", phase, off, always, adaptive)
		if adaptive > 10 || always < 4*adaptive {
			t.Errorf("%s: want at most 10° from adaptive, and several times that from always", phase)
		}
	}
}

func TestPhasesJumpWhenTheyStray(t *testing.T) {
	on := switches{phases: true}
	for _, trial := range []struct {
		mode           Smoothing
		switches       switches
		steps          int
		toDeg, wantDeg float64
	}{
		{Adaptive, on, fineSteps, 32, 8},
		{Adaptive, on, fineSteps, 34, 34},
		{Adaptive, on, fineSteps, 340, -5},
		{Adaptive, on, coarseSteps, 64, 16},
		{Adaptive, on, coarseSteps, 68, 68},
		{Adaptive, switches{}, fineSteps, 20, 20},
		{Always, switches{}, fineSteps, 120, 30},
		{SmoothingOff, on, fineSteps, 20, 20},
	} {
		h := header{phaseSteps: trial.steps, smoothingSlots: smoothingSlots}
		moved := pose{}.follow(pose{angles: [2]float64{trial.toDeg * degree}}, h.inertia(trial.mode, trial.switches, frameCells))
		if got := wrap(moved.ipd()) / degree; math.Abs(got-trial.wantDeg) > 1e-9 {
			t.Errorf("%+v: got %g°", trial, got)
		}
	}
}

func TestTheEncoderAdvisesOnSmoothing(t *testing.T) {
	steady := tone(func(float64) float64 { return 0 })
	panned := func(ildDB func(t float64) float64) audio.Block {
		x := audio.Block{times(1, steady[0]), steady[1]}
		for n := range x[0] {
			x[0][n] *= math.Pow(10, ildDB(float64(n)/rateHz)/20)
		}
		return x
	}
	levels, phases := func(s switches) bool { return s.levels }, func(s switches) bool { return s.phases }
	for name, trial := range map[string]struct {
		x    audio.Block
		on   func(switches) bool
		want float64 // the share of frames
	}{
		"a wavering level": {panned(func(t float64) float64 { return 1 + 0.4*math.Sin(2*math.Pi*4*t) }), levels, 1},
		"a swinging level": {panned(func(t float64) float64 { return 9 * math.Sin(2*math.Pi*2*t) }), levels, 0},
		"a wavering phase": {tone(func(t float64) float64 { return (11.25 + 2*math.Sin(2*math.Pi*4*t)) * degree }), phases, 1},
		"a turning phase":  {tone(func(t float64) float64 { return 2 * math.Pi * t }), phases, 0},
	} {
		frames, on := readFrames(t, encode(t, trial.x, defaults).side), 0.0
		for _, f := range frames {
			if trial.on(f.switches) {
				on++
			}
		}
		within(t, name, on/float64(len(frames)), trial.want, 0.4)
	}
}

// With the OPD, the channels come back in their own phases, and not just with
// the right difference.
func TestTheOPDKeepsTheWaveform(t *testing.T) {
	x := tone(func(float64) float64 { return 135 * degree })
	x[0] = times(0.5, x[0])
	if got := testkit.SNRDB(x, encode(t, x, Options{Bands: 20, Phase: IPDOPD, CarrierChannels: 1}).decode(t, Adaptive)); got < 14 {
		t.Errorf("%.1f dB; half a step of error leaves 14 dB", got)
	}
}
