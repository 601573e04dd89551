package stereo

import (
	"math"
	"math/cmplx"
)

// gains are the real part of a box's matrix, for each of its two channels. Their
// squares add up to one.
type gains struct{ dry, wet [2]float64 }

// newGains takes c, the first channel's amplitude over the second's.
func newGains(c, icc float64) gains {
	second := 1 / math.Sqrt(1+c*c)
	first := c * second
	a := math.Acos(icc) / 2
	b := a * (second - first)
	sin1, cos1 := math.Sincos(b + a)
	sin2, cos2 := math.Sincos(b - a)
	return gains{dry: [2]float64{first * cos1, second * cos2}, wet: [2]float64{first * sin1, second * sin2}}
}

func (g *gains) power(channel int) float64 {
	return g.dry[channel]*g.dry[channel] + g.wet[channel]*g.wet[channel]
}

// total is less than 1 after smoothing, but never 0.
func (g *gains) total() float64 { return g.power(0) + g.power(1) + silence }

// portion returns a channel's share of the power.
func (g *gains) portion(channel int) float64 { return g.power(channel) / g.total() }

// levels is what follows from an ILD and an ICC.
type levels struct {
	c float64 // as for newGains
	gains
}

var levelTable = func() (table [len(ildLevelsDB)][len(iccLevels)]levels) {
	for ild := range table {
		for icc := range table[ild] {
			c := math.Pow(10, ildLevelsDB[ild]/20)
			table[ild][icc] = levels{c, newGains(c, iccLevels[icc])}
		}
	}
	return table
}()

// firstPhase returns a number whose angle is the OPD that goes with the other
// cues. ipd is a unit phasor.
func firstPhase(c, icc float64, ipd complex128) complex128 {
	w2 := math.Sqrt(math.Sqrt(max(1+c*c+2*c*icc*real(ipd), 0) / (1 + c*c + 2*c*icc + silence)))
	return complex((2-w2)*c+w2*real(ipd), w2*imag(ipd))
}

// doubt returns how much of the phasor of the OPD before to add to a result of
// firstPhase. That passes through zero for opposite channels with the first
// about 7 dB down, where noise would otherwise flip the polarity from set to set.
func doubt(z complex128) float64 {
	const sure = 0.4
	if n := norm(z); n < sure*sure {
		return 2 * (sure - math.Sqrt(n))
	}
	return 0
}

// pose is a box's matrix in one band, in the form in which it is smoothed.
type pose struct {
	gains
	angles [2]float64
}

func (p pose) ipd() float64 { return p.angles[0] - p.angles[1] }

// pose returns the matrix that cues ask for, given the one before.
func (h *header) pose(q cues, band int, before *pose) pose {
	var ipd float64
	switch {
	case band < h.phasedBands():
		ipd = phaseAngle(q.ipd, h.phaseSteps)
	case q.icc == oppositeICC:
		// Real gains would make both channels of the decorrelator's output alone.
		q.icc, ipd = 0, math.Pi
	}
	l, opd := &levelTable[q.ild][q.icc], 0.0
	switch {
	case band < h.phasedBands() && h.phase == IPDOPD:
		opd = phaseAngle(q.opd, h.phaseSteps)
	case ipd != 0:
		z := firstPhase(l.c, iccLevels[q.icc], cmplx.Rect(1, ipd))
		if weight := doubt(z); weight > 0 {
			z += cmplx.Rect(weight, before.angles[0])
		}
		opd = cmplx.Phase(z)
	}
	return pose{l.gains, [2]float64{opd, opd - ipd}}
}

// inertia says how a pose follows those that are stored.
type inertia struct {
	// These are δ, the share of the way that is gone at once; 1 is no smoothing.
	levels, phases float64
	// stray is how far the IPD may stay from the stored one, in radians.
	stray float64
}

// follow returns p, moved towards target.
func (p pose) follow(target pose, by inertia) pose {
	moved := target
	for c := range 2 {
		moved.dry[c] += (1 - by.levels) * (p.dry[c] - target.dry[c])
		moved.wet[c] += (1 - by.levels) * (p.wet[c] - target.wet[c])
		moved.angles[c] += (1 - by.phases) * wrap(p.angles[c]-target.angles[c])
	}
	if math.Abs(wrap(moved.ipd()-target.ipd())) > by.stray {
		moved.angles = target.angles
	}
	return moved
}

// strayPerStep allows 25° with 16 steps, and 50° with 8.
const strayPerStep = 25 / 22.5

// inertia returns the smoothing of a set that comes some cells after the last.
func (h *header) inertia(mode Smoothing, s switches, cells int) inertia {
	delta := min(float64(cells*cellSlots)/float64(h.smoothingSlots), 1)
	by := inertia{levels: 1, phases: 1, stray: math.Inf(1)}
	if mode != SmoothingOff && s.levels {
		by.levels = delta
	}
	if mode == Always || mode == Adaptive && s.phases {
		by.phases = delta
	}
	if mode == Adaptive && by.phases < 1 {
		by.stray = strayPerStep * phaseAngle(1, h.phaseSteps)
	}
	return by
}
