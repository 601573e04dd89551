package extend

import (
	"bytes"
	"errors"
	"flag"
	"math"
	"os"
	"slices"
	"testing"

	"github.com/phasemill/phasemill/internal/audio"
	"github.com/phasemill/phasemill/internal/sideinfo"
)

// envelopeErrorDB returns the root mean square difference in sixths of an octave
// from 4 to 16 kHz, over stretches of 2048 samples.
func envelopeErrorDB(want, got []float64) float64 {
	var errs []float64
	for n := 0; n+2048 <= len(want); n += 2048 {
		a, b := powerSpectrum(want[n:n+2048]), powerSpectrum(got[n:n+2048])
		for band := range 12 {
			edge := func(i int) int { return int(4000 * math.Exp2(float64(i)/6) * 2048 / testRateHz) }
			errs = append(errs, decibels(sum(b[edge(band):edge(band+1)])/sum(a[edge(band):edge(band+1)])))
		}
	}
	return math.Sqrt(energy(errs) / float64(len(errs)))
}

// hiss is noise with a bumpy spectrum and a level that swings by 30 dB.
func hiss(n int) []float64 {
	x := filtered(whiteNoise(1, n), func(f float64) float64 { return math.Exp(math.Sin(40*f) - 4*f) })
	for i := range x {
		x[i] *= math.Exp(1.7 * (math.Sin(float64(i)/3000) - 1))
	}
	return x
}

func TestDecodeFollowsTheEnvelope(t *testing.T) {
	x := hiss(2 * testRateHz)
	for name, c := range map[string]coded{
		"at its own rate": encode(t, onCPU, Options{CutoffHz: 4000}, testRateHz, x),
		"at 11025 Hz":     encode(t, onCPU, Options{CutoffHz: 4000, RateHz: 11025}, testRateHz, x),
	} {
		dB := envelopeErrorDB(x, c.decode(t, onCPU)[0])
		if t.Logf("%s: %.2f dB with %.0f b/s", name, dB, c.track.BitsPerSecond); dB > 2.5 || c.track.BitsPerSecond > 3000 {
			t.Error("want 2.5 dB at most, with 3 kb/s at most")
		}
	}
}

func TestTheCarrierHasNothingAboveTheCutoff(t *testing.T) {
	x := whiteNoise(1, testRateHz)
	low := encode(t, onCPU, Options{CutoffHz: 4000}, testRateHz, x).carrier[0]
	if dB := bandDB(low, testRateHz, 4000, 24000) - bandDB(low, testRateHz, 0, 4000); dB > -80 {
		t.Errorf("%.1f dB is left", dB)
	}
}

func TestNoiseIsAddedWhereTheOriginalWasNoisy(t *testing.T) {
	const n = 2 * testRateHz
	high := minus(whiteNoise(1, n), lowPassed(whiteNoise(1, n), 4200, testRateHz))
	for name, low := range map[string][]float64{"tones": harmonics(n, 700, 3700), "silence": make([]float64, n)} {
		out := encode(t, onCPU, Options{CutoffHz: 4000}, testRateHz, plus(low, high)).decode(t, onCPU)[0]
		powers := powerSpectrum(out[testRateHz/2:][:testRateHz])[5000:19000]
		inPeaks := sum(slices.Sorted(slices.Values(powers))[len(powers)*99/100:]) / sum(powers) // 0.06 for noise
		if dB := bandDB(out, testRateHz, 5000, 19000) - bandDB(high, testRateHz, 5000, 19000); inPeaks > 0.4 || math.Abs(dB) > 1 {
			t.Errorf("over %s: %.2f of the energy is in 1%% of the bins, and the level is %.1f dB off", name, inPeaks, dB)
		}
	}
}

func TestAMissingToneIsPutBack(t *testing.T) {
	const n = 2 * testRateHz
	for _, hz := range []float64{5003, 9100, 17777} {
		x := plus(sines(n, hz), lowPassed(whiteNoise(1, n), 3700, testRateHz))
		out := encode(t, onCPU, Options{CutoffHz: 4000}, testRateHz, x).decode(t, onCPU)[0]
		tone, all := bandDB(out, testRateHz, hz-6, hz+6), bandDB(out, testRateHz, 4000, 24000)
		if dB := tone - bandDB(x, testRateHz, hz-6, hz+6); math.Abs(dB) > 2 || tone < all-0.5 {
			t.Errorf("%g Hz is %.1f dB off, and %.1f dB below the whole new band", hz, dB, all-tone)
		}
	}
}

func TestTheOriginalLengthSurvivesTwoChangesOfRate(t *testing.T) {
	for frames := range 13 {
		c := encode(t, onCPU, Options{CutoffHz: 3000, RateHz: 8000}, 44100, whiteNoise(1, 100*frames+frames%2))
		if got := c.decode(t, onCPU).Frames(); got != 100*frames+frames%2 {
			t.Errorf("%d frames came back as %d", 100*frames+frames%2, got)
		}
	}
}

func TestRegainMovesTheNewBandWithTheCarrier(t *testing.T) {
	c := encode(t, onCPU, Options{CutoffHz: 4000}, testRateHz, hiss(testRateHz))
	want := c.decode(t, onCPU)[0]
	var side bytes.Buffer
	if err := Regain(&side, bytes.NewReader(c.side), decibels(4)); err != nil {
		t.Fatal(err)
	}
	c.side, c.carrier[0] = side.Bytes(), plus(c.carrier[0], c.carrier[0])
	if dB := decibels(energy(minus(c.decode(t, onCPU)[0], plus(want, want))) / energy(want)); dB > -100 {
		t.Errorf("it differs by %.1f dB", dB)
	}
}

func decodeError(c coded) error {
	track, err := c.open(onCPU)
	if err != nil {
		return err
	}
	defer track.Close()
	_, err = audio.ReadAll(track)
	return err
}

func TestAnotherCarrierIsRefused(t *testing.T) {
	c := encode(t, onCPU, Options{CutoffHz: 4000}, testRateHz, hiss(2*testRateHz))
	for name, other := range map[string][]float64{"shorter": c.carrier[0][:testRateHz], "another sound": whiteNoise(1, 2*testRateHz)} {
		c.carrier[0] = other
		if err := decodeError(c); !errors.Is(err, sideinfo.ErrOtherFile) {
			t.Errorf("%s: got %v", name, err)
		}
	}
}

var freeze = flag.Bool("freeze", false, "write the sample of a new version of the format")

const frozenPath = "testdata/v1.side"

// frozenOriginal has noise, a click and a missing tone, so that it uses every field.
func frozenOriginal() [][]float64 {
	x, _ := clicks(testRateHz / 2)
	return [][]float64{plus(x, hiss(len(x))), plus(plus(sines(len(x), 2500, 9100), x), hiss(len(x)))}
}

func frozen(t testing.TB) coded {
	c := encode(t, onCPU, Options{CutoffHz: 4000, RateHz: 12000}, testRateHz, frozenOriginal()...)
	var err error
	if *freeze {
		err = os.WriteFile(frozenPath, c.side, 0o644)
	} else {
		c.side, err = os.ReadFile(frozenPath)
	}
	if err != nil {
		t.Fatal(err)
	}
	return c
}

func TestVersion1StillDecodes(t *testing.T) {
	want, got := frozenOriginal(), frozen(t).decode(t, onCPU)
	for c := range want {
		if dB := envelopeErrorDB(want[c], got[c]); dB > 3.5 {
			t.Errorf("channel %d: the envelope is %.1f dB off", c, dB)
		}
	}
	if dB := bandDB(got[1], testRateHz, 9090, 9110) - bandDB(want[1], testRateHz, 9090, 9110); math.Abs(dB) > 2 {
		t.Errorf("the tone is %.1f dB off", dB)
	}
}

// FuzzDecode gives the decoder any header and data inside a sound container.
func FuzzDecode(f *testing.F) {
	carrier := whiteNoise(1, 100)
	f.Add(header{span{8000, 1000, 4000}, 0}.marshal(), []byte{0x20, 0x55, 0xaa, 0x13, 0x77, 0x80, 0x01, 0xfe})
	f.Add(header{span{384000, 188000, 192000}, maxGainDB}.marshal(), []byte{})
	f.Fuzz(func(t *testing.T, params, data []byte) {
		var side bytes.Buffer
		w, err := sideinfo.NewWriter(&side, sideinfo.Header{Method: sideinfo.Extend, Version: formatVersion, RateHz: 8000, Channels: 1, Params: params})
		if err != nil {
			t.Skip()
		}
		for _, b := range data {
			w.Coder().Raw(int(b), 8)
		}
		if err := w.Close(int64(len(carrier))); err != nil {
			t.Fatal(err)
		}
		if err := decodeError(coded{carrier: audio.Block{carrier}, rateHz: 8000, side: side.Bytes()}); err != nil && !errors.Is(err, sideinfo.ErrDamaged) {
			t.Error(err)
		}
	})
}
