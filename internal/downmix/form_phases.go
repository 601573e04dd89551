package downmix

import (
	"math"

	"github.com/phasemill/phasemill/internal/kernel"
	"github.com/phasemill/phasemill/internal/sideinfo"
)

// phaseSteps divides the circle, for the phases of both forms.
const phaseSteps = 32

var phasors = func() (table [phaseSteps]complex128) {
	for i := range table {
		sin, cos := math.Sincos(2 * math.Pi * float64(i) / phaseSteps)
		table[i] = complex(cos, sin)
	}
	return table
}()

// nearestPhase returns the angle of re + j·im in n-ths of a turn.
func nearestPhase(re, im float64, n int) int {
	return (int(math.Round(math.Atan2(im, re)/(2*math.Pi)*float64(n))) + n) % n
}

// phaseForm stores each entry's phasor, in sixteenths of a turn.
type phaseForm struct {
	shape   kernel.Shape
	entries int
	last    []uint8 // [entry][band], of the set before
	// The contexts say whether the band below moved, and whether this one was at rest.
	steps [2][2]sideinfo.Int
}

const storedPhases = 16

func newPhaseForm(r *kernel.Routing, shape kernel.Shape) *phaseForm {
	return &phaseForm{shape: shape, entries: len(r.Entries), last: make([]uint8, len(r.Entries)*shape.Bands)}
}

func (f *phaseForm) sets(w workspace) kernel.Signal {
	g := after(w.alignment, 1)
	return kernel.Signal{Buf: g.Buf, Offset: g.Offset, Stride: g.RowLen(), Channels: g.Rows, Len: 2 * f.entries * g.Width}
}

func (f *phaseForm) code(c *sideinfo.Coder, set []float64) {
	width := f.shape.Width()
	for e := range f.entries {
		re, im, last := set[2*e*width:], set[(2*e+1)*width:], f.last[e*f.shape.Bands:][:f.shape.Bands]
		moved := 0
		for band, before := range last {
			phase := int(before)
			if !c.Decoding() && !near(re[band], im[band], phase) {
				phase = nearestPhase(re[band], im[band], storedPhases)
			}
			phase = c.Cyclic(&f.steps[moved][min(before, 1)], phase, int(before), storedPhases)
			if last[band], moved = uint8(phase), 0; phase != int(before) {
				moved = 1
			}
			p := phasors[phase*phaseSteps/storedPhases]
			re[band], im[band] = real(p), imag(p)
		}
	}
}

// near says whether a unit phasor is within 15° of a stored phase. Keeping that
// phase a little past halfway saves bits, and the flutter between two steps.
func near(re, im float64, phase int) bool {
	const cos15 = 0.9659
	p := phasors[phase*phaseSteps/storedPhases]
	return re*real(p)+im*imag(p) > cos15
}
