package main

import (
	"math"

	. "github.com/phasemill/phasemill/asmgen/lanes"
)

// The layout of cpu.link.
const (
	linkEntry, linkPair, linkPull, linkSign = 0, 4, 8, 12
	linkBytes                               = 16
)

// The constants of package kernel.
const (
	tiny, powerFloor                  = 1e-18, 1e-30
	attractionSlope, attractionOffset = 2.5, 1.2
	onsetSlope, onsetOffset           = 20.3, 19
	turnBias                          = 1e-2
	minScale, maxScale                = 0.31622776601683794, 2.51188643150958
)

func alignRoutines() {
	roots()
	attract()
	level()
	pull()
	drift()
	turnBack()
	weigh()
	energy()
	restore()
}

func roots() {
	Function("rootsAVX2", "root, inverse, power []float32", func() {
		root, inverse, power := Slice("root"), Slice("inverse"), Slice("power")
		EachVector("root", func() {
			d := power.V().Sqrt()
			d.Store(root.Mem(0))
			Const(1).Div(d.Add(Const(tiny))).Store(inverse.Mem(0))
		}, root, inverse, power)
	})
}

func attract() {
	Function("attractAVX2", "attraction, coherence, covariance, inverseA, inverseB []float32, stride int, strength float32", func() {
		attraction, coherence, covariance := Slice("attraction"), Slice("coherence"), Slice("covariance")
		a, b, stride, strength := Slice("inverseA"), Slice("inverseB"), Stride("stride"), Scalar("strength")
		EachVector("attraction", func() {
			gamma := covariance.C(stride).Scale(a.V().Mul(b.V()))
			coherence.C(stride).Set(gamma)
			t := gamma.Norm().Sqrt().MulAdd(Const(attractionSlope), Const(-attractionOffset))
			t.Clamp(Const(0), Const(1)).Mul(strength).Store(attraction.Mem(0))
		}, attraction, coherence, covariance, a, b)
	})
}

func level() {
	Function("levelAVX2", "dst, gain, root []float32", func() {
		dst, gain, root := Slice("dst"), Slice("gain"), Slice("root")
		EachVector("dst", func() { gain.V().Abs().Mul(root.V()).Store(dst.Mem(0)) }, dst, gain, root)
	})
}

func pull() {
	Function("pullAVX2", "phasor, own, levels, attractions, coherences []float32, links []byte, stride int, lead float32", func() {
		phasor, own, levels := Slice("phasor"), Slice("own"), Slice("levels")
		attractions, coherences, stride, lead := Slice("attractions"), Slice("coherences"), Stride("stride"), Scalar("lead")
		EachVector("phasor", func() {
			v := C{Re: lead.Mul(own.V()), Im: Zero()}
			Each("links", linkBytes, func(link Pointer) {
				weight := Broadcast(link.Mem(linkPull)).Mul(plane(levels, link.Mem(linkEntry), stride, 1).V())
				weight = weight.Mul(plane(attractions, link.Mem(linkPair), stride, 1).V())
				gamma := plane(coherences, link.Mem(linkPair), stride, 2).C(stride)
				v.Re.AddMul(weight, gamma.Re)
				v.Im.AddMul(weight, Broadcast(link.Mem(linkSign)).Mul(gamma.Im))
			})
			v.Re = v.Re.Add(Const(tiny))
			phasor.C(stride).Set(v.Scale(Const(1).Div(v.Norm().Sqrt().Max(Const(tiny / 2)))))
		}, phasor, own, levels, attractions, coherences)
	})
}

func drift() {
	Function("driftAVX2", "dst, phasor, level, phasorBefore, levelBefore []float32, stride int", func() {
		dst, phasor, level := Slice("dst"), Slice("phasor"), Slice("level")
		phasorBefore, levelBefore, stride := Slice("phasorBefore"), Slice("levelBefore"), Stride("stride")
		EachVector("dst", func() {
			dst.C(stride).Set(phasor.C(stride).MulConj(phasorBefore.C(stride)).Scale(level.V().Mul(levelBefore.V())))
		}, dst, phasor, level, phasorBefore, levelBefore)
	})
}

// halfTurns returns exp(jπu).
func halfTurns(u V) C {
	x := Const(0.5).Sub(u).Mul(Const(math.Pi))
	s := x.Mul(x)
	return C{
		Re: s.Polynomial(1, -1./6, 1./120, -1./5040, 1./362880, -1./39916800).Mul(x),
		Im: s.Polynomial(1, -1./2, 1./24, -1./720, 1./40320, -1./3628800, 1./479001600),
	}
}

func turnBack() {
	Function("turnBackAVX2", "phasor, own, drifts, attractions, level, levelBefore []float32, links []byte, stride int, minStep float32", func() {
		phasor, own, drifts, attractions := Slice("phasor"), Slice("own"), Slice("drifts"), Slice("attractions")
		level, levelBefore, stride, minStep := Slice("level"), Slice("levelBefore"), Stride("stride"), Scalar("minStep")
		usual := halfTurns(minStep)
		limit := func(z, step C) {
			size := z.Norm().Sqrt()
			far := z.Re.Add(Const(10 * tiny)).Less(step.Re.Mul(size))
			step.Im = step.Im.Xor(z.Im.Less(size.Mul(Const(-turnBias))).And(Bits(SignBit)))
			p := phasor.C(stride).Load()
			turned := p.Mul(step).MulConj(z).Scale(Const(1).Div(size))
			phasor.C(stride).Set(C{Re: p.Re.Where(far, turned.Re), Im: p.Im.Where(far, turned.Im)})
		}
		FlushingDenormals(func() {
			EachVector("phasor", func() {
				z := own.C(stride).Load()
				Each("links", linkBytes, func(link Pointer) {
					t := plane(attractions, link.Mem(linkPair), stride, 1).V().Load()
					d := plane(drifts, link.Mem(linkEntry), stride, 2).C(stride)
					z.Re.AddMul(t, d.Re)
					z.Im.AddMul(t, d.Im)
				})
				now, before := level.V().Load(), levelBefore.V().Load()
				now = now.Mul(now)
				both := now.Add(Const(tiny*tiny)).AddMul(before, before)
				onset := both.Mul(minStep.Add(Const(onsetOffset))).Less(now.Mul(Const(onsetSlope)))
				IfAny(onset, func() {
					limit(z, halfTurns(now.Div(both).MulAdd(Const(onsetSlope), Const(-onsetOffset)).Clamp(minStep, Const(1))))
				}, func() { limit(z, usual) })
			}, phasor, own, drifts, attractions, level, levelBefore)
		})
	})
}

func weigh() {
	Function("weighAVX2", "dst, phasor, gain []float32, stride int", func() {
		dst, phasor, gain, stride := Slice("dst"), Slice("phasor"), Slice("gain"), Stride("stride")
		EachVector("dst", func() { dst.C(stride).Set(phasor.C(stride).Scale(gain.V())) }, dst, phasor, gain)
	})
}

func energy() {
	Function("energyAVX2", "sums, own, gain, power, weighted, covariances []float32, links []byte, stride int", func() {
		sums, own, gain, power := Slice("sums"), Slice("own"), Slice("gain"), Slice("power")
		weighted, covariances, stride := Slice("weighted"), Slice("covariances"), Stride("stride")
		EachVector("sums", func() {
			sum := ZeroC()
			Each("links", linkBytes, func(link Pointer) {
				c := plane(covariances, link.Mem(linkPair), stride, 2).C(stride)
				c = C{Re: c.Re.Load(), Im: Broadcast(link.Mem(linkSign)).Mul(c.Im)}
				sum.AddMul(plane(weighted, link.Mem(linkEntry), stride, 2).C(stride), c)
			})
			total, g, u := sums.C(stride).Load(), gain.V().Load(), own.C(stride)
			total.Re.AddMul(g.Mul(g), power.V())
			total.Im.AddMul(sum.Re, u.Re).AddMul(sum.Im, u.Im)
			sums.C(stride).Set(total)
		}, sums, own, gain, power, weighted, covariances)
	})
}

func restore() {
	Function("restoreAVX2", "weighted, sums []float32, terms []byte, stride int", func() {
		weighted, sums, stride := Slice("weighted"), Slice("sums"), Stride("stride")
		EachVector("weighted", func() {
			total := sums.C(stride).Load()
			got := total.Im.MulAdd(Const(2), total.Re).Max(Const(0))
			scale := total.Re.Add(Const(powerFloor)).Div(got.Add(Const(powerFloor))).Sqrt().Clamp(Const(minScale), Const(maxScale))
			u := weighted.Copy()
			Each("terms", termBytes, func(term Pointer) {
				m := u.C(stride).Scale(scale)
				m.Re = m.Re.Sub(Broadcast(term.Mem(termGain)))
				u.C(stride).Set(m)
				nextComplex(stride, u)
			})
		}, weighted, sums)
	})
}
