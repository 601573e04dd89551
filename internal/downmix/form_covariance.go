package downmix

import (
	"math"
	"slices"

	"github.com/phasemill/phasemill/internal/kernel"
	"github.com/phasemill/phasemill/internal/sideinfo"
)

// A power is stored in steps of 1.5 dB from −180 dB, which covers maxEnergy.
const (
	levelsPerOctave = 2
	quietestOctave  = -60
	loudestLevel    = 255
)

// A coherence is stored as one of these magnitudes, with a phase in as many
// steps as it deserves. The first means that the pair is taken as independent.
var coherences = [...]struct {
	magnitude float64
	phases    int
}{{0, 1}, {0.35, 8}, {0.55, 8}, {0.7, 16}, {0.83, 16}, {0.93, 16}, {0.98, 32}, {1, 32}}

// What the encoder leaves out, as independent.
const (
	// audibleShare is the power, against the loudest tile of its set, below which
	// a channel is not worth aligning; silentPower is the same in absolute terms.
	audibleShare = 1e-8
	silentPower  = 1e-13
	// Above fineBands, so many bands are heard as one that chance coherence
	// averages out, and only what would be aligned is stored, unless it stands out
	// with prominentShare of the loudest power.
	fineBands        = 160
	prominentShare   = 1e-3
	fineCoherence    = 0.22
	alignedCoherence = 0.62
)

// covarianceForm stores, in each band, the coherence of each pair of channels,
// and if any is not zero, the power of each channel.
type covarianceForm struct {
	shape   kernel.Shape
	pairs   []storedPair
	powers  []storedPower // by channel
	roots   []float64     // of the powers in the band at hand
	anyPair [2][2]sideinfo.Bit
	wasUsed []uint8 // by band, in the set before

	// The contexts of a magnitude are those of the band below and of the set before.
	magnitude [len(coherences)][len(coherences)]sideinfo.Symbol
	phase     [len(coherences)][2]sideinfo.Int
	level     [2]sideinfo.Int
}

type storedPair struct {
	kernel.Pair
	plane            int     // in a set, or −1 if the routing has no use for it
	magnitude, phase []uint8 // by band, as last coded
}

type storedPower struct {
	plane int // as for a pair
	level []uint8
	trend int // how the band below changed from the set before
}

// newCovarianceForm returns the form for a file's channels, with sets laid out
// for r, whose inputs are those given.
func newCovarianceForm(channels int, inputs []int, r *kernel.Routing, shape kernel.Shape) *covarianceForm {
	f := &covarianceForm{shape: shape, roots: make([]float64, channels), wasUsed: make([]uint8, shape.Bands)}
	for a := range channels {
		power := storedPower{plane: -1, level: make([]uint8, shape.Bands)}
		if in := slices.Index(inputs, a); in >= 0 {
			power.plane = r.PowerPlane(in)
		}
		f.powers = append(f.powers, power)
		for b := a + 1; b < channels; b++ {
			p := slices.Index(r.Pairs, kernel.Pair{A: slices.Index(inputs, a), B: slices.Index(inputs, b)})
			f.pairs = append(f.pairs, storedPair{kernel.Pair{A: a, B: b}, max(2*p, -1), make([]uint8, shape.Bands), make([]uint8, shape.Bands)})
		}
	}
	for i := range f.magnitude {
		for j := range f.magnitude[i] {
			f.magnitude[i][j] = sideinfo.NewSymbol(len(coherences))
		}
	}
	return f
}

func (*covarianceForm) sets(w workspace) kernel.Signal {
	g := w.covariance
	return kernel.Signal{Buf: g.Buf, Offset: g.Offset, Stride: g.RowLen(), Channels: g.Rows, Len: g.RowLen()}
}

func (f *covarianceForm) code(c *sideinfo.Coder, set []float64) {
	width, floor := f.shape.Width(), 0.0
	if c.Decoding() {
		clear(set)
	} else {
		floor = max(silentPower, audibleShare*slices.Max(set[f.powers[0].plane*width:]))
	}
	for band := range f.shape.Bands {
		tile, used := set[band:], false
		for i := 0; !c.Decoding() && !used && i < len(f.pairs); i++ {
			used = f.quantise(&f.pairs[i], tile, band, floor) > 0
		}
		context := &f.anyPair[f.wasUsed[max(band-1, 0)]][f.wasUsed[band]]
		if f.wasUsed[band] = 0; !c.Bit(context, used) {
			for i := range f.pairs {
				f.pairs[i].magnitude[band] = 0
			}
			continue
		}
		f.wasUsed[band] = 1
		for a := range f.powers {
			f.codePower(c, a, tile, band, floor)
		}
		for i := range f.pairs {
			f.codePair(c, &f.pairs[i], tile, band, floor)
		}
	}
}

// quantise returns the index of the magnitude of a pair's coherence.
func (f *covarianceForm) quantise(p *storedPair, tile []float64, band int, floor float64) int {
	width := f.shape.Width()
	powerA, powerB := tile[f.powers[p.A].plane*width], tile[f.powers[p.B].plane*width]
	if min(powerA, powerB) < floor {
		return 0
	}
	re, im := tile[p.plane*width], tile[(p.plane+1)*width]
	coherence := math.Sqrt((re*re + im*im) / (powerA * powerB))
	if coherence < fineCoherence || band >= fineBands && max(powerA, powerB) < floor*prominentShare/audibleShare && coherence < alignedCoherence {
		return 0
	}
	i := 1
	for i+1 < len(coherences) && 2*coherence > coherences[i].magnitude+coherences[i+1].magnitude {
		i++
	}
	return i
}

func (f *covarianceForm) codePower(c *sideinfo.Coder, channel int, tile []float64, band int, floor float64) {
	p, at := &f.powers[channel], f.powers[channel].plane*f.shape.Width()
	level, before := 0, int(p.level[band])
	if !c.Decoding() && tile[at] >= floor {
		level = min(max(int(math.Round(levelsPerOctave*(math.Log2(tile[at])-quietestOctave))), 0), loudestLevel)
	}
	predicted := min(max(before+p.trend, 0), loudestLevel)
	level = c.Delta(&f.level[min(before, 1)], level, predicted, 0, loudestLevel)
	p.level[band], p.trend = uint8(level), (level-before)*3/4
	if c.Decoding() {
		f.roots[channel] = math.Exp2((float64(level)/levelsPerOctave + quietestOctave) / 2)
		if p.plane >= 0 {
			tile[at] = f.roots[channel] * f.roots[channel]
		}
	}
}

func (f *covarianceForm) codePair(c *sideinfo.Coder, p *storedPair, tile []float64, band int, floor float64) {
	re, im := p.plane*f.shape.Width(), (p.plane+1)*f.shape.Width()
	magnitude, phase, before, below := 0, 0, p.magnitude[band], max(band-1, 0)
	if !c.Decoding() {
		magnitude = f.quantise(p, tile, band, floor)
	}
	magnitude = c.Symbol(&f.magnitude[p.magnitude[below]][before], magnitude)
	if p.magnitude[band] = uint8(magnitude); magnitude == 0 {
		return
	}
	steps := coherences[magnitude].phases
	if !c.Decoding() {
		phase = nearestPhase(tile[re], tile[im], steps)
	}
	predicted, coarse := int(p.phase[band]), phaseSteps/steps
	if before == 0 {
		predicted = int(p.phase[below])
	}
	phase = c.Cyclic(&f.phase[magnitude][min(before, 1)], phase, (predicted+coarse/2)/coarse%steps, steps)
	if p.phase[band] = uint8(phase * coarse); c.Decoding() && p.plane >= 0 {
		size, turn := coherences[magnitude].magnitude*f.roots[p.A]*f.roots[p.B], phasors[phase*coarse]
		tile[re], tile[im] = size*real(turn), size*imag(turn)
	}
}
