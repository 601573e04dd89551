package cpu

import (
	"math"

	"github.com/phasemill/phasemill/internal/kernel"
)

type alignRoutines struct {
	roots   func(root, inverse, power []float32)
	attract func(attraction, coherence, covariance, inverseA, inverseB []float32, stride int, strength float32)
	level   func(dst, gain, root []float32)
	pull    func(phasor, own, levels, attractions, coherences []float32, links []link, stride int, lead float32)

	drift    func(dst, phasor, level, phasorBefore, levelBefore []float32, stride int)
	turnBack func(phasor, own, drifts, attractions, level, levelBefore []float32, links []link, stride int, minStep float32)

	weigh   func(dst, phasor, gain []float32, stride int)
	energy  func(sums, own, gain, power, weighted, covariances []float32, links []link, stride int)
	restore func(weighted, sums []float32, terms []term, stride int)
}

var portableAlign = alignRoutines{rootsGo, attractGo, levelGo, pullGo, driftGo, turnBackGo, weighGo, energyGo, restoreGo}

func (b *backend) Align(dst, covariance, gains kernel.Grid, r *kernel.Routing, strength float64) {
	t, g, width := routings(r), rowOf(gains, 0), dst.Width
	work := borrow(r.CovariancePlanes()*width + r.Inputs*width)
	defer work.Free()
	// Like a covariance row, with coherences and roots, and then the inverses of the roots.
	scratch := row{work.data, width}
	root := func(in int) []float32 { return scratch.plane(r.PowerPlane(in)) }
	inverse := func(in int) []float32 { return scratch.plane(r.CovariancePlanes() + in) }
	for set := range dst.Rows {
		a, c := rowOf(dst, set), rowOf(covariance, set)
		for in := range r.Inputs {
			b.roots(root(in), inverse(in), c.plane(r.PowerPlane(in)))
		}
		for p, pair := range r.Pairs {
			b.attract(a.plane(r.AttractionPlane(p)), scratch.plane(2*p), c.plane(2*p), inverse(pair.A), inverse(pair.B), width, float32(strength))
		}
		for e := range r.Entries {
			b.level(a.plane(r.LevelPlane(e)), g.plane(e), root(r.Entries[e].In))
		}
		levels, attractions := a.from(r.LevelPlane(0)), a.from(r.AttractionPlane(0))
		for e := range r.Entries {
			b.pull(a.plane(2*e), a.plane(r.LevelPlane(e)), levels, attractions, scratch.data, t.links[e], width, float32(r.Entries[e].Lead))
		}
	}
}

func (b *backend) Scale(dst, alignment, covariance, gains kernel.Grid, r *kernel.Routing) {
	t, g, width := routings(r), rowOf(gains, 0), dst.Width
	sums := borrow(2 * width)
	defer sums.Free()
	for set := range dst.Rows {
		m, a, c := rowOf(dst, set), rowOf(alignment, set), rowOf(covariance, set)
		for o, span := range r.Outputs {
			clear(sums.data)
			// Backwards, because energy needs the later entries weighed.
			for e := span.To - 1; e >= span.From; e-- {
				b.weigh(m.plane(2*e), a.plane(2*e), g.plane(e), width)
				b.energy(sums.data[:width], m.plane(2*e), g.plane(e), c.plane(r.PowerPlane(r.Entries[e].In)), m.data, c.data, t.later[e], width)
			}
			if span.To > span.From {
				b.restore(m.plane(2*span.From), sums.data, t.terms[o], width)
			}
		}
	}
}

func sqrt(x float32) float32 { return float32(math.Sqrt(float64(x))) }

func clamp(x, lo, hi float32) float32 {
	if x < lo {
		return lo
	} else if x > hi {
		return hi
	}
	return x
}

// rootsGo takes the square root of a power, and its inverse.
func rootsGo(root, inverse, power []float32) {
	for k := range root {
		root[k] = sqrt(power[k])
		inverse[k] = 1 / (root[k] + kernel.Tiny)
	}
}

// attractGo normalises a covariance to γ, and finds T.
func attractGo(attraction, coherence, covariance, inverseA, inverseB []float32, stride int, strength float32) {
	gr, gi := parts(coherence, stride, len(attraction))
	cr, ci := parts(covariance, stride, len(attraction))
	for k := range attraction {
		gr[k], gi[k] = cr[k]*inverseA[k]*inverseB[k], ci[k]*inverseA[k]*inverseB[k]
		attraction[k] = strength * clamp(kernel.AttractionSlope*sqrt(gr[k]*gr[k]+gi[k]*gi[k])-kernel.AttractionOffset, 0, 1)
	}
}

// levelGo sets dst to |gain|·root.
func levelGo(dst, gain, root []float32) {
	for k := range dst {
		dst[k] = max(gain[k], -gain[k]) * root[k]
	}
}

// pullGo sums an entry's V over its links, and normalises it to P.
func pullGo(phasor, own, levels, attractions, coherences []float32, links []link, stride int, lead float32) {
	pr, pi := parts(phasor, stride, len(phasor))
	for k := range pr {
		re, im := lead*own[k], float32(0)
		for _, l := range links {
			weight := l.pull * levels[int(l.entry)*stride+k] * attractions[int(l.pair)*stride+k]
			at := 2*int(l.pair)*stride + k
			re, im = re+weight*coherences[at], im+weight*l.sign*coherences[at+stride]
		}
		re += kernel.Tiny
		inverse := 1 / max(sqrt(re*re+im*im), kernel.Tiny/2)
		pr[k], pi[k] = re*inverse, im*inverse
	}
}

// weighGo sets dst to gain·phasor.
func weighGo(dst, phasor, gain []float32, stride int) {
	ur, ui := parts(dst, stride, len(dst))
	pr, pi := parts(phasor, stride, len(dst))
	for k := range ur {
		ur[k], ui[k] = gain[k]*pr[k], gain[k]*pi[k]
	}
}

// energyGo adds an entry's share to the two planes of sums: the energy that is
// wanted, and half of what the cross terms add to it.
func energyGo(sums, own, gain, power, weighted, covariances []float32, links []link, stride int) {
	want, cross := parts(sums, stride, len(sums))
	ur, ui := parts(own, stride, len(sums))
	for k := range want {
		var sumR, sumI float32
		for _, l := range links {
			u, c := 2*int(l.entry)*stride+k, 2*int(l.pair)*stride+k
			re, im := mul(weighted[u], weighted[u+stride], covariances[c], l.sign*covariances[c+stride])
			sumR, sumI = sumR+re, sumI+im
		}
		want[k] += gain[k] * gain[k] * power[k]
		cross[k] += sumR*ur[k] + sumI*ui[k]
	}
}

// restoreGo scales the entries of one output to the wanted energy, and takes
// their static gains off.
func restoreGo(weighted, sums []float32, terms []term, stride int) {
	want, cross := parts(sums, stride, len(weighted))
	all := weighted[:2*len(terms)*stride]
	for k := range want {
		ratio := (want[k] + kernel.PowerFloor) / (max(want[k]+2*cross[k], 0) + kernel.PowerFloor)
		scale := clamp(sqrt(ratio), kernel.MinScale, kernel.MaxScale)
		for e, t := range terms {
			at := 2*e*stride + k
			all[at], all[at+stride] = all[at]*scale-t.gain, all[at+stride]*scale
		}
	}
}
