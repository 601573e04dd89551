package extend

import (
	"math"
	"os/exec"
	"path/filepath"
	"testing"

	"github.com/phasemill/phasemill/internal/audio"
	"github.com/phasemill/phasemill/internal/audio/file"
	"github.com/phasemill/phasemill/internal/stage"
	"github.com/phasemill/phasemill/internal/testkit"
)

func checkCutoff(t *testing.T, name string, wantHz, rateHz int, in ...[]float64) {
	t.Helper()
	s, err := measureSpectrum(play(rateHz, in...), onCPU)
	if err != nil {
		t.Fatal(err)
	}
	if got := s.cutoffHz(); math.Abs(float64(got-wantHz)) > 0.05*float64(wantHz) {
		t.Errorf("%s: found %d Hz, want %d", name, got, wantHz)
	}
}

// dithered rounds to 16 bits.
func dithered(x []float64) []float64 {
	y := whiteNoise(99, len(x))
	for i := range y {
		y[i] = math.Round(x[i]*32768+4*y[i]) / 32768
	}
	return y
}

func TestCutoffsAreFound(t *testing.T) {
	const n = 2 * testRateHz
	noise := whiteNoise(1, n)
	falling := filtered(noise, func(f float64) float64 { return 1 / (1 + 300*f) })
	impulses, _ := clicks(n)
	for _, hz := range []int{2000, 4000, 8000, 11000, 16000} {
		for name, x := range map[string][]float64{"white noise": noise, "falling noise": falling, "clicks": impulses} {
			low := lowPassed(x, hz, testRateHz)
			checkCutoff(t, name, hz, testRateHz, low)
			checkCutoff(t, name+", 16 bits", hz, testRateHz, dithered(low), make([]float64, n))
		}
	}
	for _, fundamental := range []float64{110, 220, 440} {
		x := harmonics(n, fundamental, 4000)
		checkCutoff(t, "harmonics", 4000, testRateHz, x)
		checkCutoff(t, "harmonics, 16 bits", 4000, testRateHz, dithered(x))
	}
	twice := lowPassed(dithered(lowPassed(noise, 8000, testRateHz)), 16000, testRateHz)
	checkCutoff(t, "cut, dithered and upsampled", 8000, testRateHz, twice)
}

func TestTracksWithNoCutoffPassThrough(t *testing.T) {
	const n = testRateHz
	noise, abrupt := whiteNoise(1, n), sines(2*n, 100)[n/2:][:n]
	for name, x := range map[string][]float64{
		"nothing": nil, "one frame": {0.5}, "silence": make([]float64, n), "dither": dithered(make([]float64, n)),
		"white noise": noise, "cut at 20 kHz": lowPassed(noise, 20000, testRateHz),
		"dull noise": dithered(filtered(noise, func(f float64) float64 { return 1 / (1 + 1e4*f*f) })),
		"a low sine": sines(n, 100), "a sine that stops dead": abrupt, "a sine in 16 bits": dithered(sines(n, 440)),
		"a sine at 1 kHz": sines(n, 1000), "a sine at 3 kHz": sines(n, 3000),
	} {
		env := stage.Env{Backend: onCPU.Backend, Log: new(stage.Log)}
		out, track := restore(t, env, Options{}, testRateHz, x)
		if _, notes := env.Log.Entries(); track.CutoffHz != 0 || len(notes) != 1 || !equalBlocks(out, audio.Block{x}) {
			t.Errorf("%s: a cutoff of %d Hz, and the notes %q", name, track.CutoffHz, notes)
		}
	}
}

func readFile(t *testing.T, path string) (_ audio.Block, rateHz int) {
	t.Helper()
	r, err := file.Open(path, file.Options{})
	if err != nil {
		t.Fatal(err)
	}
	return finished(t, &Track{Source: r}, nil), r.Format().RateHz
}

func TestCutoffsOfRecordings(t *testing.T) {
	paths, _ := filepath.Glob(filepath.Join(testkit.Shared(t, "corpus/mono"), "*.flac"))
	for _, path := range paths {
		x, rateHz := readFile(t, path)
		start := x[0][:min(x.Frames(), 120000)]
		for _, hz := range []int{4000, 8000, 11000, 16000} {
			checkCutoff(t, filepath.Base(path), hz, rateHz, lowPassed(start, hz, rateHz))
		}
	}
}

func TestCutoffsOfMP3(t *testing.T) {
	ffmpeg, original := testkit.Tool(t, "ffmpeg"), testkit.Shared(t, "corpus/stereo/rain.flac")
	for bitRate, hz := range map[string]int{"64k": 11200, "128k": 16700} { // LAME's own
		path := filepath.Join(t.TempDir(), "rain.mp3")
		if out, err := exec.CommandContext(t.Context(), ffmpeg, "-i", original, "-t", "3", "-b:a", bitRate, path).CombinedOutput(); err != nil {
			t.Fatalf("%v: %s", err, out)
		}
		x, rateHz := readFile(t, path)
		checkCutoff(t, bitRate, hz, rateHz, x...)
	}
}
