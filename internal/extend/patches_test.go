package extend

import (
	"math"
	"testing"

	"github.com/phasemill/phasemill/internal/audio"
	"github.com/phasemill/phasemill/internal/kernel"
	"github.com/phasemill/phasemill/internal/stream"
)

// patchLane plays the patches as they are before shaping.
type patchLane struct {
	vocoder
	in     input
	grains *grains
	out    kernel.Signal
}

func (l patchLane) Load(_ *stream.Block, in audio.Block, offset int) error {
	return l.in.load(in, offset)
}

func (l patchLane) Process(b *stream.Block) error {
	out := l.out.Slice(0, b.Frames)
	l.run(b, out, l.in.complete(b), l.in.onsets, l.grains)
	return l.k.Download(b.Out, out)
}

func rawPatches(t *testing.T, x []float64, cutoffHz, topHz int, guard Guard) []float64 {
	t.Helper()
	g, src, a := geometries(span{testRateHz, cutoffHz, topHz}), play(testRateHz, x), stream.NewArena(onCPU.Backend)
	v, intake := newVocoder(a, onCPU.Backend, g, 1, guard), newIntake(a, onCPU.Backend, 1, g.cell, g.rowLag())
	out, err := stream.New(src, onCPU, a, stream.Config{
		Format: src.Format(), Quantum: g.frameLen(), Latency: g.patchLag(), Footprint: func(frames int) int { return g.footprint(1, frames) },
		NewLane: func(a *stream.Arena, frames int) stream.Lane {
			return patchLane{v, intake.newInput(a, frames), v.newGrains(a, 1, frames), a.Signal(1, frames)}
		},
	})
	return finished(t, &Track{Source: out}, err)[0]
}

func TestTheGuardStopsPreEcho(t *testing.T) {
	x, at := clicks(5 * testRateHz)
	x = lowPassed(x, 4000, testRateHz)
	preEcho := func(guard Guard) float64 { return preEchoDB(rawPatches(t, x, 4000, 16000, guard), at) }
	never, always, transient := preEcho(GuardNever), preEcho(GuardAlways), preEcho(GuardTransient)
	t.Logf("never %.1f dB, always %.1f dB, transient %.1f dB", never, always, transient)
	if transient > never-12 || math.Abs(transient-always) > 1 {
		t.Error("padding at transients should be 12 dB better than none, and within 1 dB of padding always")
	}
}

func TestEachPatchMultipliesFrequencyAndKeepsLevel(t *testing.T) {
	const hz = 3217 // in the source of every patch
	x := sines(testRateHz, hz)
	want := bandDB(x, testRateHz, hz-20, hz+20)
	for _, topHz := range []int{8000, 12000, 16000} {
		plain, padded := rawPatches(t, x, 4000, topHz, GuardNever), rawPatches(t, x, 4000, topHz, GuardAlways)
		for order := 2.0; order*hz < float64(topHz); order++ {
			if got := bandDB(plain, testRateHz, order*hz-20, order*hz+20); math.Abs(got-want) > 0.5 {
				t.Errorf("up to %d Hz: order %g is %.2f dB off", topHz, order, got-want)
			}
		}
		if dB := decibels(energy(minus(plain, padded)) / energy(plain)); dB > -25 {
			t.Errorf("up to %d Hz: padded blocks differ from plain ones by %.1f dB", topHz, dB)
		}
	}
}

func TestSteadySoundsAreSeldomPadded(t *testing.T) {
	const n = 2 * testRateHz
	pulses := make([]float64, n)
	for i := 0; i < n; i += testRateHz / 60 {
		pulses[i] = 0.5
	}
	for name, x := range map[string][]float64{
		"a sine": sines(n, 440), "a low sine": sines(n, 35), "harmonics": harmonics(n, 110, 4000),
		"a 60 Hz buzz": lowPassed(pulses, 4000, testRateHz), "noise": lowPassed(whiteNoise(1, n), 4000, testRateHz),
	} {
		_, track := restore(t, onCPU, Options{CutoffHz: 4000, Guard: GuardTransient}, testRateHz, x)
		if t.Logf("%s: %.1f%%", name, 100*track.PaddedShare); track.PaddedShare >= 0.05 {
			t.Errorf("%s has too many padded blocks", name)
		}
	}
}

// BenchmarkGuard shows what padding only at transients saves on a steady tone.
func BenchmarkGuard(b *testing.B) {
	x := harmonics(5*testRateHz, 220, 4000)
	for _, guard := range []Guard{GuardNever, GuardTransient, GuardAlways} {
		b.Run(string(guard), func(b *testing.B) { benchmarkRestore(b, Options{CutoffHz: 4000, Guard: guard}, x) })
	}
}
