package kernel

import (
	"math"
	"math/cmplx"
)

// StereoKernels are the kernels that only package stereo calls.
type StereoKernels interface {
	// Decorrelate works within a grid of hybrid QMF bands. From quantity d.From,
	// x, it makes quantity d.To, which has the same spectrum and another waveform.
	// The first DecorrelatorHistory rows are only read.
	//
	// In each band, y = x[t − d.Delay(band)]. Below AllPassBands, y is multiplied
	// by the band's Turn, and then passes each of its Links:
	//
	//	w[t] = y + Gain·Turn·w[t − LinkDelays[link]]
	//	y    = Turn·w[t − LinkDelays[link]] − Gain·w[t]
	//
	// Last, it is ducked after transients. With P = |x[t]|²,
	//
	//	peak   = max(PeakDecay·peak, P)
	//	power  += DuckSmoothing·(P − power)
	//	excess += DuckSmoothing·(peak − P − excess)
	//	y      *= min(1, (power + PowerFloor)/(DuckWeight·excess + PowerFloor))
	//
	// state is one row of DecorrelatorPlanes that starts as zeros, and that a call
	// leaves ready for the next.
	Decorrelate(spectra, state Grid, d Decorrelator)
}

// The constants of Decorrelate.
const (
	// AllPassBands are the hybrid bands below QMF band 23, and LongDelayBands
	// those below QMF band 35.
	AllPassBands   = 23 + SplitBands - SplitSources
	LongDelayBands = 35 + SplitBands - SplitSources

	DecorrelatorHistory  = 14 // the longest Delay
	DecorrelatorVariants = 7

	PeakDecay     = 0.766
	DuckSmoothing = 0.25
	DuckWeight    = 1.5
)

// LinkDelays are in slots.
var LinkDelays = [...]int{3, 4, 5}

// The state of Decorrelate starts with LinkMemory complex quantities: w[t−1],
// w[t−2] … of each link in turn. The ducker's planes follow.
const (
	LinkMemory = 3 + 4 + 5

	PeakPlane          = 2 * LinkMemory
	SmoothPowerPlane   = PeakPlane + 1
	ExcessPlane        = PeakPlane + 2
	DecorrelatorPlanes = PeakPlane + 3
)

// Decorrelator holds the settings of Decorrelate.
type Decorrelator struct {
	From, To int
	// Variant is below DecorrelatorVariants. Different ones give signals that
	// are unlike each other too.
	Variant int
}

// Delay returns a band's delay in slots. Neighbouring slots are correlated, so
// variants lie two apart.
func (d Decorrelator) Delay(band int) int {
	switch {
	case band < AllPassBands:
		return 2 + 2*d.Variant
	case band < LongDelayBands:
		return DecorrelatorHistory - 2*d.Variant
	}
	return 1 + 2*d.Variant
}

// AllPass is the filter of one band. Its turns are fractional delays.
type AllPass struct {
	Turn  complex128
	Links [len(LinkDelays)]AllPassLink
}

// AllPassLink is one section of an AllPass.
type AllPassLink struct {
	Turn complex128
	Gain float64
}

// AllPasses has the filter of each band.
var AllPasses = func() (filters [AllPassBands]AllPass) {
	gains, fractions := [...]float64{0.651, 0.565, 0.490}, [...]float64{0.43, 0.75, 0.347}
	for b := range filters {
		band := HybridBands[b]
		turn := func(slots float64) complex128 { return cmplx.Rect(1, -math.Pi*slots*band.Centre) }
		filters[b].Turn = turn(0.39)
		for i := range filters[b].Links {
			filters[b].Links[i] = AllPassLink{turn(fractions[i]), gains[i] * (1 - 0.05*float64(max(band.Source-3, 0)))}
		}
	}
	return filters
}()

// AllPassTable returns AllPasses as one row of a grid of the given width: Turn,
// and then the Turn and the Gain of each link.
func AllPassTable(width int) []float64 {
	table := make([]float64, (2+3*len(LinkDelays))*width)
	for band, filter := range AllPasses {
		values := []float64{real(filter.Turn), imag(filter.Turn)}
		for _, link := range filter.Links {
			values = append(values, real(link.Turn), imag(link.Turn), link.Gain)
		}
		for plane, v := range values {
			table[plane*width+band] = v
		}
	}
	return table
}
