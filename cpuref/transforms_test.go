package cpuref

import (
	"math"
	"math/cmplx"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/dsp/fourier"

	"github.com/phasemill/phasemill/internal/kernel"
)

func signalOf(x []float64) kernel.Signal {
	return kernel.Signal{Buf: buffer(x), Stride: len(x), Channels: 1, Len: len(x)}
}

// analyse returns rows of the signal x(n) and the samples that they came from.
func analyse(bank kernel.Bank, rows int, x func(n int) float64) (kernel.Grid, []float64) {
	shape := bank.Shape()
	samples := make([]float64, shape.SampleHistory+rows*shape.Hop)
	for n := range samples {
		samples[n] = x(n)
	}
	g := kernel.Grid{Buf: make(buffer, rows*2*shape.Width()), Rows: rows, Planes: 2, Width: shape.Width()}
	bank.Analyse(backend{}, g, signalOf(samples))
	return g, samples
}

func noise() func(int) float64 {
	random := rand.New(rand.NewPCG(1, 2))
	return func(int) float64 { return random.NormFloat64() }
}

func TestBanksReconstruct(t *testing.T) {
	for name, c := range map[string]struct {
		bank   kernel.Bank
		wantDB float64
	}{"qmf": {kernel.QMF{}, 65}, "stft": {kernel.SineSTFT(256), 280}} {
		shape := c.bank.Shape()
		g, x := analyse(c.bank, 200, noise())
		y := make([]float64, (g.Rows-shape.RowHistory)*shape.Hop)
		c.bank.Synthesise(backend{}, signalOf(y), g)
		var signal, errs float64
		for n, want := range x[shape.SampleHistory+shape.RowHistory*shape.Hop-shape.Delay:][:len(y)] {
			signal, errs = signal+want*want, errs+(y[n]-want)*(y[n]-want)
		}
		if got := 10 * math.Log10(signal/errs); !(got >= c.wantDB) {
			t.Errorf("%s reconstructs to %.1f dB, want %v", name, got, c.wantDB)
		}
	}
}

func TestSTFTMatchesAnIndependentFFT(t *testing.T) {
	plan := kernel.SineSTFT(512)
	g, x := analyse(plan, 1, noise())
	for n := range x {
		x[n] *= plan.Analysis[n]
	}
	for k, want := range fourier.NewFFT(plan.Size).Coefficients(nil, x) {
		if got := tileAt(g, 0, k).complex(0); cmplx.Abs(got-want) > 1e-13 {
			t.Fatalf("bin %d is %v, want %v", k, got, want)
		}
	}
}

// A tone at a band's centre must advance that band's phase by its own
// frequency, in the mirrored bands too.
func TestHybridBandsLieAtTheirCentres(t *testing.T) {
	for b := range kernel.HybridBandCount {
		omega := 2 * math.Pi * kernel.QMF{}.Centre(b)
		g, _ := analyse(kernel.QMF{}, 17, func(n int) float64 { return math.Cos(omega * float64(n)) })
		var advance complex128
		for row := 1; row < g.Rows; row++ {
			advance += tileAt(g, row, b).complex(0) * cmplx.Conj(tileAt(g, row-1, b).complex(0))
		}
		if off := cmplx.Phase(advance * cmplx.Rect(1, -omega*kernel.QMFBands)); math.Abs(off) > 0.15 || cmplx.Abs(advance) < 1e-3 {
			t.Errorf("band %d: advance is %.2f rad off, with size %.2g", b, off, cmplx.Abs(advance))
		}
	}
}
