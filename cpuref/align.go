package cpuref

import (
	"math"
	"math/cmplx"

	"github.com/phasemill/phasemill/internal/kernel"
)

func (backend) Covariance(dst, src kernel.Grid, r *kernel.Routing, step int, window *kernel.Window) {
	eachTile(dst, func(c tile, set, band int) {
		covariance := func(a, b int) (sum complex128) {
			for n, w := range window.Weights {
				x := tileAt(src, set*step+n, band)
				sum += times(w, x.complex(a)*cmplx.Conj(x.complex(b)))
			}
			return sum
		}
		for p, pair := range r.Pairs {
			c.setComplex(p, covariance(pair.A, pair.B))
		}
		for a := range r.Inputs {
			c.setReal(r.PowerPlane(a), real(covariance(a, a)))
		}
	})
}

// towards returns C_ba or γ_ba for a link from input a to input b, given the
// pair's own value.
func towards(link kernel.Link, ofPair complex128) complex128 {
	if link.Conjugate {
		return cmplx.Conj(ofPair)
	}
	return ofPair
}

func (backend) Align(dst, covariance, gains kernel.Grid, r *kernel.Routing, strength float64) {
	coherence := make([]complex128, len(r.Pairs))
	eachTile(dst, func(t tile, set, band int) {
		c, g := tileAt(covariance, set, band), tileAt(gains, 0, band)
		d := func(a int) float64 { return math.Sqrt(c.real(r.PowerPlane(a))) }
		for p, pair := range r.Pairs {
			coherence[p] = times(1/(d(pair.A)+kernel.Tiny)/(d(pair.B)+kernel.Tiny), c.complex(p))
			attraction := clamp(kernel.AttractionSlope*cmplx.Abs(coherence[p])-kernel.AttractionOffset, 0, 1)
			t.setReal(r.AttractionPlane(p), strength*attraction)
		}
		for e, entry := range r.Entries {
			t.setReal(r.LevelPlane(e), math.Abs(g.real(e))*d(entry.In))
		}
		for e, entry := range r.Entries {
			v := complex(entry.Lead*t.real(r.LevelPlane(e)), 0)
			for _, link := range entry.Links {
				weight := link.Pull * t.real(r.LevelPlane(link.Entry)) * t.real(r.AttractionPlane(link.Pair))
				v += times(weight, towards(link, coherence[link.Pair]))
			}
			v += kernel.Tiny
			t.setComplex(e, times(1/max(cmplx.Abs(v), kernel.Tiny/2), v))
		}
	})
}

func (backend) Regularise(alignment kernel.Grid, r *kernel.Routing, limits kernel.Regulariser) {
	drift := make([]complex128, len(r.Entries))
	weighted := func(t tile, e int) complex128 { return times(t.real(r.LevelPlane(e)), t.complex(e)) }
	eachTile(alignment, func(t tile, set, band int) {
		if set == 0 {
			return
		}
		before := tileAt(alignment, set-1, band)
		for e := range r.Entries {
			reference := weighted(before, e)
			if limits.AcrossBands && band > 0 {
				reference += weighted(tileAt(alignment, set, band-1), e)
			}
			drift[e] = weighted(t, e) * cmplx.Conj(reference)
		}
		for e, entry := range r.Entries {
			z := drift[e]
			for _, link := range entry.Links {
				z += times(t.real(r.AttractionPlane(link.Pair)), drift[link.Entry])
			}
			now, then := t.real(r.LevelPlane(e)), before.real(r.LevelPlane(e))
			share := now * now / (now*now + then*then + kernel.Tiny*kernel.Tiny)
			step := math.Pi * clamp(kernel.OnsetSlope*share-kernel.OnsetOffset, limits.StepHalfTurns, 1)
			t.setComplex(e, t.complex(e)*turnBack(z, step))
		}
	})
}

// turnBack returns the phasor that brings the angle of z within ±step.
func turnBack(z complex128, step float64) complex128 {
	size := cmplx.Abs(z)
	if real(z)+10*kernel.Tiny >= math.Cos(step)*size {
		return 1
	}
	if imag(z) < -kernel.TurnBias*size {
		step = -step
	}
	return times(1/size, cmplx.Conj(z)) * cmplx.Rect(1, step)
}

func (backend) Scale(dst, alignment, covariance, gains kernel.Grid, r *kernel.Routing) {
	eachTile(dst, func(m tile, set, band int) {
		t, c, g := tileAt(alignment, set, band), tileAt(covariance, set, band), tileAt(gains, 0, band)
		u := func(e int) complex128 { return times(g.real(e), t.complex(e)) }
		for _, span := range r.Outputs {
			var want, cross float64
			for e := span.From; e < span.To; e++ {
				want += g.real(e) * g.real(e) * c.real(r.PowerPlane(r.Entries[e].In))
				for _, link := range r.Entries[e].Links {
					cross += real(u(link.Entry) * cmplx.Conj(u(e)) * towards(link, c.complex(link.Pair)))
				}
			}
			ratio := (want + kernel.PowerFloor) / (max(want+cross, 0) + kernel.PowerFloor)
			scale := clamp(math.Sqrt(ratio), kernel.MinScale, kernel.MaxScale)
			for e := span.From; e < span.To; e++ {
				m.setComplex(e, times(scale, u(e))-complex(r.Entries[e].Gain, 0))
			}
		}
	})
}
