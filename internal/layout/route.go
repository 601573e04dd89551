package layout

import (
	"math"
	"slices"
)

const (
	// snapDeg is how far a channel moves to a loudspeaker rather than be panned.
	snapDeg = 25
	// centreSnapDeg is less, so that dialogue is not pulled to one side of a
	// narrow, uneven pair.
	centreSnapDeg = 15

	upperFoldGain = 0.85
	topFoldGain   = 0.8
)

// route is where one input goes, before the user's Gains.
type route struct {
	feeds     []feed
	fold      fold
	equaliser Equaliser
}

type feed struct {
	output int
	gain   float64
}

func (r route) scaled(gain float64) route {
	for i := range r.feeds {
		r.feeds[i].gain *= gain
	}
	return r
}

// spread shares a channel equally between outputs, at constant power.
func spread(outputs []int) route {
	var r route
	for _, o := range outputs {
		r.feeds = append(r.feeds, feed{o, math.Sqrt(1 / float64(len(outputs)))})
	}
	return r
}

// fallbacks lists, for an input on each layer, the layers to try in turn.
var fallbacks = [...][4]layer{
	bottom: {bottom, middle, upper, top},
	middle: {middle, upper, bottom, top},
	upper:  {upper, middle, bottom, top},
	top:    {top, upper, middle, bottom},
}

// route sends s to the full-range loudspeakers of l, of which there are some.
func (l Layout) route(s Speaker) route {
	stereo := Layout{Speakers: speakersOf(fronts)}
	if outputs := l.fullRange(); len(outputs) == 1 {
		r := stereo.route(s).scaled(minus3DB)
		for i := range r.feeds {
			r.feeds[i].output = outputs[0]
		}
		return r
	}
	if s.LFE {
		left, right := l.route(stereo.Speakers[0]), l.route(stereo.Speakers[1])
		return route{feeds: append(left.feeds, right.feeds...), fold: lfeFold}
	}
	var lastResort route
	for _, target := range fallbacks[s.layer()] {
		outputs := l.channelsWhere(func(o Speaker) bool { return !o.LFE && o.layer() == target })
		if len(outputs) == 0 {
			continue
		}
		r, suits := ring{l.Speakers, outputs}.place(s, target)
		if suits {
			return r
		}
		if lastResort.feeds == nil {
			lastResort = r
		}
	}
	return lastResort
}

// ring is the loudspeakers of one layer.
type ring struct {
	speakers []Speaker
	outputs  []int // indices into speakers
}

// place routes s to the ring, which is on the target layer, and reports
// whether that keeps s on its own side and out of the rear.
func (g ring) place(s Speaker, target layer) (r route, suits bool) {
	if s.layer() == top {
		return g.placeOverhead(s, target)
	}
	r, suits = g.pan(s)
	if s.layer() == middle && s.side() == 0 && !s.isSurround() && len(r.feeds) > 1 {
		r.fold = centreFold
	}
	if s.layer() == upper && target < upper {
		r = r.scaled(upperFoldGain)
		r.equaliser = UpperFrontToMiddle
		if s.isSurround() {
			r.equaliser = UpperSurroundToMiddle
		}
	}
	return r, suits
}

func (g ring) placeOverhead(s Speaker, target layer) (r route, suits bool) {
	if target == top {
		return spread(g.nearest(g.outputs, s)), true
	}
	r = spread(g.outputs).scaled(topFoldGain)
	r.equaliser = TopToMiddle
	if target == upper {
		r.equaliser = TopToUpper
	}
	return r, len(g.outputs) > 1
}

// pan places s by its azimuth: on a loudspeaker close to it, else between its
// neighbours, else at the edge of the gap that it falls in.
func (g ring) pan(s Speaker) (r route, suits bool) {
	if near := g.withinSnap(s); len(near) > 0 {
		return spread(g.nearest(near, s)), true
	}
	left, toLeftDeg := g.neighbour(s, 1)
	right, toRightDeg := g.neighbour(s, -1)
	if gapDeg := toLeftDeg + toRightDeg; gapDeg < 180-epsilonDeg {
		sin, cos := math.Sincos(math.Pi / 2 * toLeftDeg / gapDeg)
		return route{feeds: []feed{{left, cos}, {right, sin}}}, true
	}

	edges, suits := g.edges(s, left, right)
	r = spread(edges)
	toRear := slices.ContainsFunc(edges, func(o int) bool { return g.speakers[o].isSurround() })
	if s.isSurround() && !toRear {
		r.fold = surroundFold
	}
	return r, suits && (s.isSurround() || !toRear)
}

// edges picks, from the loudspeakers that bound a gap too wide to pan across,
// the one on the side of s, or both if s is on neither side.
func (g ring) edges(s Speaker, left, right int) (outputs []int, ownSide bool) {
	if s.side() == 0 && g.speakers[left].side()*g.speakers[right].side() < 0 {
		return []int{left, right}, true
	}
	both := slices.Compact([]int{left, right})
	own := slices.DeleteFunc(slices.Clone(both), func(o int) bool { return g.speakers[o].side() != s.side() })
	if len(own) > 0 {
		return g.nearest(own, s), true
	}
	return g.nearest(both, s), false
}

func (g ring) withinSnap(s Speaker) []int {
	limitDeg := float64(snapDeg)
	if s.side() == 0 {
		limitDeg = centreSnapDeg
	}
	return slices.DeleteFunc(slices.Clone(g.outputs), func(o int) bool {
		return math.Abs(wrapDeg(g.speakers[o].AzimuthDeg-s.AzimuthDeg)) > limitDeg+epsilonDeg
	})
}

func (g ring) nearest(outputs []int, s Speaker) []int {
	return closest(outputs, func(o int) float64 { return separationDeg(g.speakers[o], s) })
}

// neighbour returns the first loudspeaker met on turning from s to the left
// (sense 1) or the right (-1), and the angle turned.
func (g ring) neighbour(s Speaker, sense float64) (output int, turnDeg float64) {
	turn := func(o int) float64 { return leftwardDeg(sense*s.AzimuthDeg, sense*g.speakers[o].AzimuthDeg) }
	output = g.nearest(closest(g.outputs, turn), s)[0]
	return output, turn(output)
}
