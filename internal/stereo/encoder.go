package stereo

import (
	"math"
	"math/cmplx"

	"github.com/phasemill/phasemill/internal/sideinfo"
)

const (
	// A band with less than quietShare of a set's power keeps its cues.
	quietShare = 1e-6
	// levelSlack keeps a level on a border from shaking the image. Phases get
	// none, since smoothing makes use of the way that they alternate.
	levelSlack = 0.1
	// inPhaseBias draws the phases of channels that are barely coherent, which are
	// mostly chance, towards a plain sum.
	inPhaseBias = 0.7
)

// encoder designs the carrier, and stores the cues.
type encoder struct {
	*header
	syntax  *syntax
	coder   *sideinfo.Coder
	advisor *advisor
	budget  budget

	frame    *frame
	upcoming schedule
	latest   []cues
	tiles    []tile      // of the latest set
	nodes    []weighting // in the band at hand
}

// tile is what is measured of one box in one band.
type tile struct {
	pair
	// opd has the angle of the first input against the box's result.
	opd complex128
	// turn is the phasor of the OPD that the box mixes by.
	turn complex128
}

func newEncoder(h *header, coder *sideinfo.Coder, rateHz int) *encoder {
	e := &encoder{
		header: h, syntax: newSyntax(h), coder: coder, advisor: newAdvisor(h), frame: newFrame(h), budget: newBudget(h, rateHz),
		latest: make([]cues, h.tiles()), tiles: make([]tile, h.tiles()), nodes: weightings(h.tree.nodes(), h.tree.channels),
	}
	for i := range e.latest {
		e.latest[i], e.tiles[i].turn = monoCues, 1
	}
	for c := range h.tree.channels {
		e.nodes[c][c] = complex(h.tree.gain, 0)
	}
	return e
}

func (e *encoder) advance(onsets schedule) (schedule, error) {
	e.frame.schedule, e.upcoming = e.upcoming, onsets
	return onsets, nil
}

func (e *encoder) design(m matrix, set int, _ span, c []covariance) {
	var total float64
	for band, outputs := range m {
		for k, b := range e.tree.boxes {
			e.join(e.nodes[e.tree.channels+k], &e.tiles[k*e.count()+band], b, c[band])
		}
		for o, root := range e.tree.roots {
			copy(outputs[o], e.nodes[root])
		}
		for in, row := range c[band] {
			total += real(row[in])
		}
	}
	for i, t := range e.tiles {
		if t.power() > quietShare*total {
			e.latest[i] = e.quantise(t, i%e.count(), e.latest[i])
		}
	}
	copy(e.frame.sets[set], e.latest)
}

// join measures t, and sets sum to the box's result. That is made from the cues
// as measured: made from their indices it would jump with them, and rounding
// could make it differ between back ends.
func (e *encoder) join(sum weighting, t *tile, b box, c covariance) {
	first, second, share := e.nodes[b.nodes[0]], e.nodes[b.nodes[1]], b.share
	t.pair = newPair(c.power(first), share*share*c.power(second), scaled(c.cross(first, second), share))
	w := t.mix()
	clear(sum)
	sum.add(w[0], first)
	sum.add(scaled(w[1], share), second)
	t.opd = scaled(cmplx.Conj(w[0]), math.Sqrt(t.powers[0])) + scaled(cmplx.Conj(w[1])*t.coherence, math.Sqrt(t.powers[1]))
}

// mix returns the weights that add a pair up without cancelling: the conjugates
// of the dry column of the decoder's matrix, scaled to keep the power.
func (t *tile) mix() [2]complex128 {
	c, icc := math.Sqrt(t.powers[0]/t.powers[1]), min(math.Sqrt(norm(t.coherence)), 1)
	ipd := unit(t.coherence + complex(inPhaseBias*(1-icc*icc), 0))
	z := firstPhase(c, icc, ipd)
	t.turn = unit(z + scaled(t.turn, doubt(z)))

	dry, back := newGains(c, icc).dry, cmplx.Conj(t.turn)
	got := dry[0]*dry[0]*t.powers[0] + dry[1]*dry[1]*t.powers[1] +
		2*dry[0]*dry[1]*c*t.powers[1]*real(t.coherence*cmplx.Conj(ipd))
	gain := boost(t.power(), got)
	return [2]complex128{scaled(back, gain*dry[0]), scaled(back*ipd, gain*dry[1])}
}

// unit returns the phasor of z, and 1 for 0.
func unit(z complex128) complex128 {
	if n := norm(z); n > 0 {
		return scaled(z, 1/math.Sqrt(n))
	}
	return 1
}

// quantise returns the indices of a tile, given those before.
func (e *encoder) quantise(t tile, band int, q cues) cues {
	slack := e.budget.slack()
	q.ild = nearest(ildLevelsDB[:], t.ildDB(), q.ild, levelSlack+slack)
	if band >= e.phasedBands() {
		q.icc = nearest(iccLevels[:], real(t.coherence), q.icc, levelSlack+slack)
		return q
	}
	if q.icc = nearest(iccLevels[:incoherentICC+1], math.Sqrt(norm(t.coherence)), q.icc, levelSlack+slack); q.icc != incoherentICC {
		q.ipd = nearestPhase(e.phaseSteps, t.coherence, q.ipd, slack)
	}
	if e.phase == IPDOPD {
		q.opd = nearestPhase(e.phaseSteps, t.opd, q.opd, slack)
	}
	return q
}

func (e *encoder) endFrame() error {
	if e.budget.exhausted() {
		e.frame.keepLastSet()
	}
	e.frame.switches = e.advisor.advise(e.frame, e.tiles)
	e.syntax.frame(e.coder, e.frame)
	e.budget.spend(e.syntax.meter.TakeCost())
	return e.coder.Err()
}
