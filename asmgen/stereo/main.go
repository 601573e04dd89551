// Command stereo generates the decorrelator of package cpu. Each routine does
// what its namesake that ends in Go does there, and is declared in
// stereo_amd64.go.
package main

//go:generate go run . -out ../../cpu/stereo_amd64.s

import (
	"github.com/mmcloughlin/avo/build"

	. "github.com/phasemill/phasemill/asmgen/lanes"
)

// These mirror package kernel, which this module cannot import.
const (
	planeBytes    = 4 * 80
	peakDecay     = 0.766
	duckSmoothing = 0.25
	duckWeight    = 1.5
	powerFloor    = 1e-30
)

var linkDelays = []int{3, 4, 5}

func main() {
	build.ConstraintExpr("!noasm")
	Function("allPassAVX2", "dst, src, state, filters []float32, count, rowLen int", func() { FlushingDenormals(allPass) })
	Function("duckAVX2", "dst, wet, dry, state []float32, count, rowLen int", func() { FlushingDenormals(duck) })
	build.Generate()
}

func realAt(p Pointer, plane int) V    { return At(p.Mem(plane * planeBytes)) }
func complexAt(p Pointer, plane int) C { return C{Re: realAt(p, plane), Im: realAt(p, plane+1)} }

// eachRow generates body for each row, and moves the pointers down.
func eachRow(body func(), pointers ...Pointer) {
	rowLen := Stride("rowLen")
	Repeat(Int("count"), 1, func() {
		body()
		for _, p := range pointers {
			p.AdvanceBy(rowLen)
		}
	})
}

func allPass() {
	dst, src, state, filters := Slice("dst"), Slice("src"), Slice("state"), Slice("filters")
	EachVector("dst", func() {
		out, in := dst.Copy(), src.Copy()
		eachRow(func() {
			y, newest := complexAt(in, 0).Mul(complexAt(filters, 0)), 0
			for i, delay := range linkDelays {
				oldest, gain := newest+2*(delay-1), realAt(filters, 4+3*i).Load()
				delayed := complexAt(state, oldest).Mul(complexAt(filters, 2+3*i))
				for plane := oldest; plane > newest; plane -= 2 {
					complexAt(state, plane).Set(complexAt(state, plane-2))
				}
				w := C{Re: y.Re.AddMul(gain, delayed.Re), Im: y.Im.AddMul(gain, delayed.Im)}
				complexAt(state, newest).Set(w)
				y, newest = C{Re: delayed.Re.SubMul(gain, w.Re), Im: delayed.Im.SubMul(gain, w.Im)}, oldest+2
			}
			complexAt(out, 0).Set(y)
		}, out, in)
	}, dst, src, state, filters)
}

func duck() {
	dst, wet, dry, state := Slice("dst"), Slice("wet"), Slice("dry"), Slice("state")
	smoothing, floor := Const(duckSmoothing).Load(), Const(powerFloor).Load()
	EachVector("dst", func() {
		y, d, x := dst.Copy(), wet.Copy(), dry.Copy()
		peak, power, excess := realAt(state, 0).Load(), realAt(state, 1).Load(), realAt(state, 2).Load()
		eachRow(func() {
			p := complexAt(x, 0).Norm()
			build.VMAXPS(p.Op, peak.Mul(Const(peakDecay)).Op, peak.Op)
			power.AddMul(smoothing, p.Sub(power))
			excess.AddMul(smoothing, peak.Sub(p).Sub(excess))
			gain := power.Add(floor).Div(floor.Copy().AddMul(excess, Const(duckWeight))).Min(Const(1))
			complexAt(y, 0).Set(complexAt(d, 0).Scale(gain))
		}, y, d, x)
		for plane, v := range []V{peak, power, excess} {
			v.Store(state.Mem(plane * planeBytes))
		}
	}, dst, wet, dry, state)
}
