package kernel

import (
	"cmp"
	"math"
	"math/cmplx"
	"slices"
)

//go:generate go run ./qmfgen -out prototype.go

// The sizes of the hybrid QMF bank.
const (
	QMFBands   = 64  // also the hop
	QMFTaps    = 640 // of the prototype
	HybridTaps = 13
	// SplitSources is how many of the lowest QMF bands are split further, and
	// SplitBands how many bands that gives.
	SplitSources = 3
	SplitBands   = 16
	// HybridBandCount is the number of bands in a grid.
	HybridBandCount = SplitBands + QMFBands - SplitSources
)

// QMF is the hybrid 64-band complex QMF bank.
type QMF struct{}

// Shape implements Bank.
func (QMF) Shape() Shape {
	const overlap = QMFTaps - QMFBands
	return Shape{
		Bands:         HybridBandCount,
		Hop:           QMFBands,
		SampleHistory: overlap + (HybridTaps-1)*QMFBands,
		RowHistory:    overlap / QMFBands,
		Delay:         overlap + HybridTaps/2*QMFBands,
	}
}

// Centre implements Bank.
func (QMF) Centre(band int) float64 { return HybridBands[band].Centre / (2 * QMFBands) }

// Analyse implements Bank.
func (QMF) Analyse(k Transforms, dst Grid, src Signal) { k.AnalyseQMF(dst, src) }

// Synthesise implements Bank.
func (QMF) Synthesise(k Transforms, dst Signal, src Grid) { k.SynthesiseQMF(dst, src) }

// QMFPrototype is the low-pass filter p, scaled so that analysis and synthesis
// together have a gain of one.
var QMFPrototype = func() (p [QMFTaps]float64) {
	for m, tap := range prototypeHalf {
		p[m], p[QMFTaps-1-m] = tap, tap
	}
	return p
}()

// HybridBand is one band of the hybrid bank: a QMF band, filtered along time.
type HybridBand struct {
	Source int     // the QMF band
	Centre float64 // in QMF band widths
	// Mirrored bands hold negative frequencies. Grids store their conjugates, so
	// that a delay turns every band's phase the same way.
	Mirrored bool
	Taps     [HybridTaps]complex128
}

// HybridBands lists the bands in the order of a grid, which is by frequency.
// The split bands come first; the rest are QMF bands delayed by six slots.
var HybridBands = hybridBands()

func hybridBands() []HybridBand {
	// The first halves of the symmetric filters of MPEG-H 3D Audio.
	eight := []float64{0.00746082949812, 0.02270420949825, 0.04546865930473, 0.07266113929591, 0.09885108575264, 0.11793710567217, 0.125}
	four := []float64{-0.00305151927305, -0.00794862316203, 0, 0.04318924038756, 0.12542448210445, 0.21227807049160, 0.25}

	bands := slices.Concat(
		splitBand(0, eight, []float64{0.125, 0.375, 0.625, 0.875, 1.125, 1.375, -0.375, -0.125}),
		splitBand(1, four, []float64{2.25, 0.75, 1.25, 1.75}),
		splitBand(2, four, []float64{2.25, 2.75, 3.25, 1.75}),
	)
	slices.SortStableFunc(bands, func(a, b HybridBand) int { return cmp.Compare(a.Centre, b.Centre) })
	for k := SplitSources; k < QMFBands; k++ {
		band := HybridBand{Source: k, Centre: float64(k) + 0.5}
		band.Taps[HybridTaps/2] = 1
		bands = append(bands, band)
	}
	return bands
}

func splitBand(source int, half, centres []float64) []HybridBand {
	bands := make([]HybridBand, len(centres))
	for q, centre := range centres {
		bands[q] = HybridBand{Source: source, Centre: math.Abs(centre), Mirrored: centre < 0}
		for n := range HybridTaps {
			turns := (float64(q) + 0.5) * float64(n-HybridTaps/2) / float64(len(centres))
			bands[q].Taps[n] = cmplx.Rect(half[min(n, HybridTaps-1-n)], 2*math.Pi*turns)
		}
	}
	return bands
}
