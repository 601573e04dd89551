package cpu

import "github.com/phasemill/phasemill/internal/kernel"

func (b *backend) Regularise(alignment kernel.Grid, r *kernel.Routing, limits kernel.Regulariser) {
	t, width, minStep := routings(r), alignment.Width, float32(limits.StepHalfTurns)
	work := borrow(2 * len(r.Entries) * width)
	defer work.Free()
	drifts := row{work.data, width}
	for set := 1; set < alignment.Rows; set++ {
		now, before := rowOf(alignment, set), rowOf(alignment, set-1)
		if limits.AcrossBands {
			regulariseAcross(now, before, work.data, r, t, minStep)
			continue
		}
		for e := range r.Entries {
			level := r.LevelPlane(e)
			b.drift(drifts.plane(2*e), now.plane(2*e), now.plane(level), before.plane(2*e), before.plane(level), width)
		}
		attractions := now.from(r.AttractionPlane(0))
		for e := range r.Entries {
			level := r.LevelPlane(e)
			b.turnBack(now.plane(2*e), drifts.plane(2*e), drifts.data, attractions, now.plane(level), before.plane(level), t.links[e], width, minStep)
		}
	}
}

// regulariseAcross does one row band by band, since each needs the one below.
func regulariseAcross(now, before row, drifts []float32, r *kernel.Routing, t *routing, minStep float32) {
	width, x, old := now.width, now.data, before.data
	levels, attractions := r.LevelPlane(0)*width, x[r.AttractionPlane(0)*width:]
	for k := range width {
		for e := range t.links {
			p, l := 2*e*width+k, levels+e*width+k
			re, im := old[l]*old[p], old[l]*old[p+width]
			if k > 0 {
				re, im = re+x[l-1]*x[p-1], im+x[l-1]*x[p+width-1]
			}
			drifts[2*e], drifts[2*e+1] = mul(x[l]*x[p], x[l]*x[p+width], re, -im)
		}
		for e, links := range t.links {
			zr, zi := drifts[2*e], drifts[2*e+1]
			for _, l := range links {
				attraction := attractions[int(l.pair)*width+k]
				zr, zi = zr+attraction*drifts[2*l.entry], zi+attraction*drifts[2*l.entry+1]
			}
			// An angle is less than its tangent, so most tiles need no more than this.
			if bound := 3.14 * minStep * zr; zi <= bound && -zi <= bound {
				continue
			}
			p, l := 2*e*width+k, levels+e*width+k
			x[p], x[p+width] = limitTurn(x[p], x[p+width], zr, zi, x[l], old[l], minStep)
		}
	}
}

// driftGo sets dst to an entry's D.
func driftGo(dst, phasor, level, phasorBefore, levelBefore []float32, stride int) {
	dr, di := parts(dst, stride, len(dst))
	pr, pi := parts(phasor, stride, len(dst))
	qr, qi := parts(phasorBefore, stride, len(dst))
	for k := range dr {
		both := level[k] * levelBefore[k]
		dr[k], di[k] = mul(both*pr[k], both*pi[k], qr[k], -qi[k])
	}
}

// turnBackGo sums an entry's Z over its links, and limits the turn of its phasor.
func turnBackGo(phasor, own, drifts, attractions, level, levelBefore []float32, links []link, stride int, minStep float32) {
	pr, pi := parts(phasor, stride, len(phasor))
	dr, di := parts(own, stride, len(phasor))
	for k := range pr {
		zr, zi := dr[k], di[k]
		for _, l := range links {
			attraction, at := attractions[int(l.pair)*stride+k], 2*int(l.entry)*stride+k
			zr, zi = zr+attraction*drifts[at], zi+attraction*drifts[at+stride]
		}
		pr[k], pi[k] = limitTurn(pr[k], pi[k], zr, zi, level[k], levelBefore[k], minStep)
	}
}

// limitTurn returns the phasor p, turned back until z would be within a step.
func limitTurn(pr, pi, zr, zi, level, levelBefore, minStep float32) (re, im float32) {
	share := level * level / (level*level + levelBefore*levelBefore + kernel.Tiny*kernel.Tiny)
	cos, sin := halfTurns(clamp(kernel.OnsetSlope*share-kernel.OnsetOffset, minStep, 1))
	size := sqrt(zr*zr + zi*zi)
	if zr+10*kernel.Tiny >= cos*size {
		return pr, pi
	}
	if zi < -kernel.TurnBias*size {
		sin = -sin
	}
	re, im = mul(zr/size, -zi/size, cos, sin)
	return mul(pr, pi, re, im)
}

// halfTurns returns the cosine and sine of π·u for u from 0 to 1, from their
// Taylor series about π/2.
func halfTurns(u float32) (cos, sin float32) {
	x := (0.5 - u) * 3.14159265358979
	s := x * x
	cos = x * (1 + s*(-1./6+s*(1./120+s*(-1./5040+s*(1./362880+s*(-1./39916800))))))
	sin = 1 + s*(-1./2+s*(1./24+s*(-1./720+s*(1./40320+s*(-1./3628800+s*(1./479001600))))))
	return cos, sin
}
