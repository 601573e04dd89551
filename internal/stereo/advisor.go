package stereo

import (
	"math"
	"math/cmplx"
)

// Smoothing is advised unless it makes an error this many times that of the
// stored cues. Phases get more room, since their steps are what flutters.
const (
	levelTolerance = 1
	phaseTolerance = 2
)

// advisor sets the encoder's switches. It runs the decoder's smoothing, and
// holds the outcome against what was measured.
type advisor struct {
	*header
	poses, stored []pose // poses is nil until the first frame
}

func newAdvisor(h *header) *advisor { return &advisor{header: h, stored: make([]pose, h.tiles())} }

// advise takes a frame, and the tiles of its last set.
func (a *advisor) advise(f *frame, tiles []tile) (s switches) {
	for i, q := range f.sets[f.schedule.sets()-1] {
		a.stored[i] = a.pose(q, i%a.count(), &a.stored[i])
	}
	if a.poses == nil || f.schedule != 0 {
		a.poses = append(a.poses[:0], a.stored...)
		return s
	}
	var smooth, stepped mismatch
	by := a.inertia(Adaptive, switches{levels: true, phases: true}, frameCells)
	for i, t := range tiles {
		phased := i%a.count() < a.phasedBands()
		smooth.add(a.poses[i].follow(a.stored[i], by), t, phased)
		stepped.add(a.stored[i], t, phased)
	}
	s = switches{levels: smooth.levels < levelTolerance*stepped.levels, phases: smooth.phases <= phaseTolerance*stepped.phases}
	by = a.inertia(Adaptive, s, frameCells)
	for i, target := range a.stored {
		a.poses[i] = a.poses[i].follow(target, by)
	}
	return s
}

// mismatch sums squared errors. Tiles count by their amplitude, which is nearer
// to loudness than their power is.
type mismatch struct{ levels, phases float64 }

func (m *mismatch) add(p pose, t tile, phased bool) {
	weight := math.Sqrt(t.power())
	// Both the balance and the cross-term are taken as shares of the power.
	balance := p.portion(0) - t.powers[0]/t.power()
	cross := (p.dry[0]*p.dry[1] + p.wet[0]*p.wet[1]) / p.total()
	measured := scaled(t.coherence, math.Sqrt(t.powers[0]*t.powers[1])/t.power())
	if phased {
		size, turn := math.Sqrt(norm(measured)), wrap(p.ipd()-cmplx.Phase(measured))
		m.phases += weight * size * size * turn * turn
		cross -= size
	} else {
		cross = math.Abs(cross) - math.Abs(real(measured))
	}
	m.levels += weight * (balance*balance + cross*cross)
}
