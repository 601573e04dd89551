package cpu

import (
	"math"
	"slices"

	"github.com/phasemill/phasemill/internal/kernel"
)

type stemsRoutines struct {
	dotCells  func(dst, a, b []float32, edges []int32, stride int)
	addSpread func(dst, src, gains []float32, spreads []cellSpread, stride int)
	addRamp   func(dst, src []float32, gain, gainSlope float32)
	addGlide  func(dst, src []float32, at int, gain, gainSlope, shift, shiftSlope float32)
}

var portableStems = stemsRoutines{dotCellsGo, addSpreadGo, addRampGo, addGlideGo}

// cellSpread says which cells a vector of bins lies in. Assembly relies on the layout.
type cellSpread struct {
	offsets [kernel.Vector]int32 // from first, each below kernel.Vector
	first   int32
}

// cellTables is a kernel.Partition as the routines take it.
type cellTables struct {
	edges   []int32
	spreads []cellSpread
}

var cellTablesOf = kernel.Plans(func(p *kernel.Partition) *cellTables {
	t := new(cellTables)
	for _, edge := range p.Edges {
		t.edges = append(t.edges, int32(edge))
	}
	for cells := range slices.Chunk(p.CellOf, kernel.Vector) {
		// A whole vector of gains is read from first on, and must lie within the row.
		s := cellSpread{first: int32(min(cells[0], p.Width()-kernel.Vector))}
		for i, cell := range cells {
			s.offsets[i] = int32(cell) - s.first
		}
		t.spreads = append(t.spreads, s)
	}
	return t
})

func (b *backend) CorrelateCells(dst, x, y kernel.Grid, pairs kernel.Signal, p *kernel.Partition) {
	edges, first, second := cellTablesOf(p).edges, channel(pairs, 0), channel(pairs, 1)
	for r := range dst.Rows {
		sums, xr, yr := rowOf(dst, r), rowOf(x, r), rowOf(y, r)
		for q := range dst.Planes {
			b.dotCells(sums.plane(q)[:p.Cells()], xr.plane(2*int(first[q])), yr.plane(2*int(second[q])), edges, x.Width)
			clear(sums.plane(q)[p.Cells():])
		}
	}
}

func (b *backend) WeighCells(dst, src, gains kernel.Grid, inputs kernel.Signal, p *kernel.Partition, add bool) {
	spreads := cellTablesOf(p).spreads
	for r := range dst.Rows {
		y, x, g := rowOf(dst, r), rowOf(src, r), rowOf(gains, r)
		if !add {
			clear(y.data)
		}
		for o := range inputs.Channels {
			for t, in := range channel(inputs, o) {
				if weights := g.plane(o*inputs.Len + t); slices.ContainsFunc(weights, func(w float32) bool { return w != 0 }) {
					b.addSpread(y.plane(2*o), x.plane(2*int(in)), weights, spreads, dst.Width)
				}
			}
		}
	}
}

func (b *backend) MixDelayed(dst, src, gains, delays kernel.Signal, hop int) {
	history := src.Len - dst.Len
	for o := range dst.Channels {
		for j := range dst.Len / hop {
			y := channel(dst, o)[j*hop:][:hop]
			clear(y)
			for i := range src.Channels {
				if g := channel(gains, o*src.Channels+i)[j:]; g[0] != 0 || g[1] != 0 {
					b.addDelayed(y, channel(src, i), history+j*hop, g, channel(delays, o*src.Channels+i)[j:])
				}
			}
		}
	}
}

// addDelayed adds src, from at on, to one hop. The gain and the delay go from
// their first values to their second.
func (b *backend) addDelayed(dst, src []float32, at int, gain, delay []float32) {
	hop, whole := float32(len(dst)), float32(math.Floor(float64(delay[0])))
	gainSlope := (gain[1] - gain[0]) / hop
	if delay[0] == whole && delay[1] == whole {
		b.addRamp(dst, src[at-int(whole):][:len(dst)], gain[0], gainSlope)
		return
	}
	// The assembly checks no bounds, so the farthest samples are checked here.
	_, _ = src[at-int(max(delay[0], delay[1]))-2], src[at+len(dst)-int(min(delay[0], delay[1]))+2]
	b.addGlide(dst, src, at-int(whole), gain[0], gainSlope, whole-delay[0], (delay[0]-delay[1])/hop)
}

// dotCellsGo sets dst[c] to the real part of Σ a·conj(b) from edges[c] to edges[c+1].
func dotCellsGo(dst, a, b []float32, edges []int32, stride int) {
	ar, ai := parts(a, stride, len(a))
	br, bi := parts(b, stride, len(a))
	for c := range dst {
		var sum float32
		for k := edges[c]; k < edges[c+1]; k++ {
			sum += ar[k]*br[k] + ai[k]*bi[k]
		}
		dst[c] = sum
	}
}

// addSpreadGo adds each bin of src, times the gain of its cell, to dst.
func addSpreadGo(dst, src, gains []float32, spreads []cellSpread, stride int) {
	yr, yi := parts(dst, stride, len(dst))
	xr, xi := parts(src, stride, len(dst))
	for k := range yr {
		s := &spreads[k/kernel.Vector]
		g := gains[s.first+s.offsets[k%kernel.Vector]]
		yr[k], yi[k] = yr[k]+g*xr[k], yi[k]+g*xi[k]
	}
}

// addRampGo adds src to dst with a gain that changes linearly.
func addRampGo(dst, src []float32, gain, gainSlope float32) {
	for n, x := range src[:len(dst)] {
		dst[n] += (gain + gainSlope*float32(n)) * x
	}
}

// addGlideGo is addRampGo for the spline through src at at + n + shift, where
// the shift changes linearly too.
func addGlideGo(dst, src []float32, at int, gain, gainSlope, shift, shiftSlope float32) {
	for n := range dst {
		s := shift + shiftSlope*float32(n)
		whole := float32(math.Floor(float64(s)))
		x, t := src[at+n+int(whole)-1:][:4], s-whole
		cubic := 3*(x[1]-x[2]) + x[3] - x[0]
		square := x[0] + x[2] - 2*x[1] - cubic
		dst[n] += (gain + gainSlope*float32(n)) * (x[1] + t/2*(x[2]-x[0]+t*(square+t*cubic)))
	}
}
