package stereo

import (
	"math"
	"math/cmplx"

	"github.com/phasemill/phasemill/internal/sideinfo"
)

// maxWetBoost limits what is made up of the decorrelator's loss, so as not to
// undo its ducker.
const maxWetBoost = 1.3

// decoder reads the cues, and designs the matrices that they ask for.
type decoder struct {
	*header
	syntax *syntax
	coder  *sideinfo.Coder
	unread int64 // frames
	mode   Smoothing
	makeUp makeUp

	frame, upcoming *frame
	poses           []pose
	started         bool

	// These are for the band at hand.
	nodes  []weighting
	powers []float64 // that the nodes should have
	wet    weighting
}

func newDecoder(h *header, coder *sideinfo.Coder, frames int64, mode Smoothing) *decoder {
	inputs := len(h.tree.roots) + len(h.tree.boxes)
	return &decoder{
		header: h, syntax: newSyntax(h), coder: coder, unread: frames, mode: mode, makeUp: newMakeUp(h.banding, len(h.tree.roots), inputs),
		frame: newFrame(h), upcoming: newFrame(h), poses: make([]pose, h.tiles()),
		nodes: weightings(h.tree.nodes(), inputs), powers: make([]float64, h.tree.nodes()), wet: make(weighting, inputs),
	}
}

func (d *decoder) advance(schedule) (schedule, error) {
	d.frame, d.upcoming = d.upcoming, d.frame
	if d.unread == 0 {
		return 0, nil
	}
	d.unread--
	d.syntax.frame(d.coder, d.upcoming)
	return d.upcoming.schedule, d.coder.Err()
}

func (*decoder) endFrame() error { return nil }

func (d *decoder) design(m matrix, set int, s span, c []covariance) {
	by := d.inertia(d.mode, d.frame.switches, s.end-s.start)
	for i, q := range d.frame.sets[set] {
		target := d.pose(q, i%d.count(), &d.poses[i])
		if d.started {
			target = d.poses[i].follow(target, by)
		}
		d.poses[i] = target
	}
	d.started = true
	for band, outputs := range m {
		d.descend(band, c[band])
		for o, w := range outputs {
			copy(w, d.nodes[o])
			w.scale(boost(d.powers[o], c[band].power(w)) / d.tree.gain)
		}
	}
	d.makeUp.apply(m, c)
}

// descend works out every node in a band, from the carrier down.
func (d *decoder) descend(band int, c covariance) {
	t := &d.tree
	for _, w := range d.nodes {
		clear(w)
	}
	clear(d.powers)
	for i, root := range t.roots {
		d.nodes[root][i], d.powers[root] = 1, real(c[i][i])
	}
	for k := len(t.boxes) - 1; k >= 0; k-- {
		b, p, dry := t.boxes[k], &d.poses[k*d.count()+band], d.nodes[t.channels+k]
		d.prepareWet(len(t.roots)+k, b.carrier, dry, c)
		for i, node := range b.nodes {
			turn := cmplx.Rect(b.shares()[i], p.angles[i])
			d.nodes[node].add(scaled(turn, p.dry[i]), dry)
			d.nodes[node].add(scaled(turn, p.wet[i]), d.wet)
			d.powers[node] += d.powers[t.channels+k] * p.portion(i)
		}
	}
}

// prepareWet sets d.wet to the part of input in that is unlike dry, at dry's level.
// A box's matrix counts on both, and a decorrelator gives neither: all that it
// does to a steady tone is to turn its phase.
func (d *decoder) prepareWet(in, source int, dry weighting, c covariance) {
	clear(d.wet)
	d.wet[in] = 1
	power, whole := c.power(dry)+silence, real(c[source][source])+silence
	shared := c.cross(d.wet, dry)
	d.wet.add(scaled(shared, -1/power), dry)
	d.wet.scale(math.Sqrt(power/whole) * min(boost(whole, c.power(d.wet)), maxWetBoost))
}
