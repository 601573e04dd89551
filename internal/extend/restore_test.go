package extend

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"testing"

	"github.com/phasemill/phasemill/internal/audio"
	"github.com/phasemill/phasemill/internal/flow"
	"github.com/phasemill/phasemill/internal/kernel"
	"github.com/phasemill/phasemill/internal/stage"
	"github.com/phasemill/phasemill/internal/testkit"
)

// extension takes a full-band signal to its low band and to that extended again.
type extension func(t *testing.T, env stage.Env, cutoffHz, rateHz int, in ...[]float64) (low, out audio.Block)

var extensions = map[string]extension{
	"restore": func(t *testing.T, env stage.Env, cutoffHz, rateHz int, in ...[]float64) (low, out audio.Block) {
		for _, x := range in {
			low = append(low, lowPassed(x, cutoffHz, rateHz))
		}
		out, _ = restore(t, env, Options{CutoffHz: cutoffHz, Guard: GuardTransient}, rateHz, low...)
		return low, out
	},
	"decode": func(t *testing.T, env stage.Env, cutoffHz, rateHz int, in ...[]float64) (low, out audio.Block) {
		c := encode(t, env, Options{CutoffHz: cutoffHz}, rateHz, in...)
		return c.carrier, c.decode(t, env)
	},
}

func eachExtension(t *testing.T, test func(t *testing.T, run extension)) {
	for name, run := range extensions {
		t.Run(name, func(t *testing.T) { test(t, run) })
	}
}

func TestTheNewBandHasLittlePreEcho(t *testing.T) {
	x, at := clicks(5 * testRateHz)
	eachExtension(t, func(t *testing.T, run extension) {
		for _, cutoffHz := range []int{4000, 8000, 12000} {
			low, out := run(t, onCPU, cutoffHz, testRateHz, x)
			added := minus(out[0], low[0])
			dB := preEchoDB(added, at)
			if t.Logf("cut at %d Hz: %.1f dB", cutoffHz, dB); dB > -25 {
				t.Error("want -25 dB at most")
			}
			for _, n := range at {
				if share := energy(added[n-12:n+12]) / energy(added[n-1000:n+1000]); share < 0.7 {
					t.Fatalf("only %.2f of the new band is within 12 samples of the click at %d", share, n)
				}
			}
		}
	})
}

func TestNewPartialsAreHarmonic(t *testing.T) {
	eachExtension(t, func(t *testing.T, run extension) {
		for _, fundamental := range []float64{131, 220, 443, 1047} {
			_, out := run(t, onCPU, 4000, testRateHz, harmonics(2*testRateHz, fundamental, 20000))
			powers := powerSpectrum(out[0][testRateHz/2:][:testRateHz])[:15500] // a bin is 1 Hz
			strongest, partials, worst := slices.Max(powers[4100:]), 0, 0.0
			for hz := 4100; hz < len(powers)-20; hz++ {
				if powers[hz] > strongest/100 && powers[hz] == slices.Max(powers[hz-20:hz+20]) {
					partials++
					worst = max(worst, math.Abs(math.Remainder(float64(hz), fundamental))/fundamental)
				}
			}
			if t.Logf("%g Hz: %d partials, off by up to %.2f%% of it", fundamental, partials, 100*worst); partials < 2 || worst > 0.01 {
				t.Error("want several partials, within 1% of the fundamental from its multiples")
			}
		}
	})
}

func TestTheLowBandIsLeftAlone(t *testing.T) {
	eachExtension(t, func(t *testing.T, run extension) {
		for _, c := range []struct{ cutoffHz, rateHz int }{{1000, 48000}, {3000, 8000}, {3520, 48000}, {4000, 44100}, {16000, 44100}, {17600, 384000}} {
			x := whiteNoise(2, c.rateHz)
			_, out := run(t, onCPU, c.cutoffHz, c.rateHz, x)
			edge := 0.9 * float64(c.cutoffHz)
			dB := bandDB(x, c.rateHz, 0, edge) - bandDB(minus(out[0], x), c.rateHz, 0, edge)
			if t.Logf("%v: %.1f dB", c, dB); dB < 80 {
				t.Error("want 80 dB")
			}
		}
	})
}

func TestChannelsKeepTheirRelations(t *testing.T) {
	x, _ := clicks(testRateHz)
	x = plus(plus(x, whiteNoise(3, len(x))), sines(len(x), 3000, 9100))
	half := filtered(x, func(float64) float64 { return 0.5 })
	eachExtension(t, func(t *testing.T, run extension) {
		low, out := run(t, onCPU, 4000, testRateHz, x, whiteNoise(4, len(x)), x, half, make([]float64, len(x)))
		if !slices.Equal(out[0], out[2]) {
			t.Error("identical channels came out different")
		}
		if dB := decibels(energy(minus(out[3], low[3])) / energy(minus(out[0], low[0]))); math.Abs(dB+6) > 0.5 {
			t.Errorf("a channel 6 dB down got a new band at %.1f dB", dB)
		}
		a, b := minus(out[0], low[0]), minus(out[1], low[1])
		if dB := decibels(energy(plus(a, b)) / energy(minus(a, b))); math.Abs(dB) > 0.5 {
			t.Errorf("unrelated channels got new bands whose sum is %.1f dB above their difference", dB)
		}
		if peak := slices.Max(out[4]); peak > 1e-12 {
			t.Errorf("a silent channel has a peak of %g", peak)
		}
	})
}

func TestResultsDoNotDependOnBlocksOrThreads(t *testing.T) {
	x, _ := clicks(2 * testRateHz)
	x = plus(x, sines(len(x), 500, 3100, 7001))
	eachExtension(t, func(t *testing.T, run extension) {
		_, want := run(t, onCPU, 4000, testRateHz, x, whiteNoise(5, len(x)))
		for _, c := range []struct{ block, chunk, threads int }{{1, 0, 3}, {7000, 1000, 1}} {
			fed := testkit.Fed(onCPU.Backend, func(i *kernel.Info) { i.BlockFrames, i.ChunkFrames = c.block, c.chunk })
			env := stage.Env{Backend: fed, Threads: c.threads}
			if _, got := run(t, env, 4000, testRateHz, x, whiteNoise(5, len(x))); !equalBlocks(got, want) {
				t.Errorf("they differ with %+v", c)
			}
		}
	})
}

func TestEveryLengthAndRateIsKept(t *testing.T) {
	eachExtension(t, func(t *testing.T, run extension) {
		for _, c := range []struct{ frames, cutoffHz, rateHz int }{
			{0, 4000, 48000}, {1, 4000, 48000}, {2048, 4000, 48000}, {32768, 4000, 48000}, {999, 3900, 8000}, {999, 1000, 8000},
			{5000, 1000, 384000}, {5000, 19600, 48000}, {5000, 5400, 11025}, {5000, 7999, 32000},
		} {
			_, out := run(t, onCPU, c.cutoffHz, c.rateHz, whiteNoise(6, c.frames))
			if out.Frames() != c.frames || !(energy(out[0]) <= float64(c.frames)) {
				t.Errorf("%v: %d frames with an energy of %g", c, out.Frames(), energy(out[0]))
			}
		}
	})
}

func TestRestoreStopsAtTheTopAndErrsDull(t *testing.T) {
	x := whiteNoise(7, testRateHz)
	out, _ := restore(t, onCPU, Options{CutoffHz: 4000, UpToHz: 10000}, testRateHz, lowPassed(x, 4000, testRateHz))
	for _, c := range []struct{ fromHz, toHz, leastDB, mostDB float64 }{{4200, 5000, -8, 0}, {7500, 8500, -18, -6}, {10500, 23000, -300, -80}} {
		if dB := bandDB(out[0], testRateHz, c.fromHz, c.toHz) - bandDB(x, testRateHz, c.fromHz, c.toHz); dB < c.leastDB || dB > c.mostDB {
			t.Errorf("%v: got %.1f dB", c, dB)
		}
	}
}

func TestRestoreAddsOnlyWhatIsLacking(t *testing.T) {
	x := whiteNoise(8, testRateHz)
	out, _ := restore(t, onCPU, Options{CutoffHz: 8000}, testRateHz, x)
	if dB := decibels(energy(minus(out[0], x)) / energy(x)); dB > -25 {
		t.Errorf("a full band was added to by %.1f dB", dB)
	}
}

func TestRestoreFillsAboveTheOldNyquist(t *testing.T) {
	for _, cutoffHz := range []int{0, 8000} {
		out, track := restore(t, onCPU, Options{CutoffHz: cutoffHz, RateHz: testRateHz}, 16000, whiteNoise(9, 16000))
		dB := bandDB(out[0], testRateHz, 9000, 12000) - bandDB(out[0], testRateHz, 3000, 6000)
		if out.Frames() != testRateHz || track.CutoffHz < 7400 || dB < -12 {
			t.Errorf("%d frames, a cutoff of %d Hz, and a new band at %.1f dB", out.Frames(), track.CutoffHz, dB)
		}
	}
}

func TestAbsurdSamplesAreRefused(t *testing.T) {
	track, err := Restore(play(testRateHz, []float64{0, 1e30}), nil, Options{CutoffHz: 4000}, onCPU)
	if err != nil {
		t.Fatal(err)
	}
	defer track.Close()
	if _, err := audio.ReadAll(track); !errors.Is(err, errTooLoud) {
		t.Errorf("got %v", err)
	}
}

func benchmarkRestore(b *testing.B, o Options, x []float64) {
	for b.Loop() {
		track, err := Restore(play(testRateHz, x, x), nil, o, onCPU)
		if err == nil {
			err = errors.Join(flow.Drain(track, func(audio.Block) error { return nil }), track.Close())
		}
		if err != nil {
			b.Fatal(err)
		}
	}
	b.ReportMetric(float64(b.N*len(x))/testRateHz/b.Elapsed().Seconds(), "x-real-time")
}

func BenchmarkRestore(b *testing.B) {
	x := whiteNoise(1, 10*testRateHz)
	for _, cutoffHz := range []int{4000, 8000, 16000} {
		low := lowPassed(x, cutoffHz, testRateHz)
		b.Run(fmt.Sprint(cutoffHz), func(b *testing.B) { benchmarkRestore(b, Options{CutoffHz: cutoffHz, Guard: GuardTransient}, low) })
	}
}
