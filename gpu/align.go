package gpu

import "github.com/phasemill/phasemill/internal/kernel"

// regulariseGroup lets up to six entries of an output cross all QMF bands in
// one wavefront.
const regulariseGroup = 512

var windowTable = table[*kernel.Window]{func(w *kernel.Window) []float64 { return w.Weights }}

func (b *backend) Covariance(dst, src kernel.Grid, r *kernel.Routing, step int, window *kernel.Window) {
	rows := len(window.Weights)
	b.shader("covariance").grids(dst, src).routing(r).tables(windowTable.of(b, window)).ints(rows, step).loops(rows).
		each(dst.Rows * (len(r.Pairs) + r.Inputs) * dst.Width)
}

func (b *backend) Align(dst, covariance, gains kernel.Grid, r *kernel.Routing, strength float64) {
	b.shader("align").grids(dst, covariance, gains).routing(r).floats(strength).
		each(dst.Rows * (len(r.Entries) + len(r.Pairs)) * dst.Width)
}

func (b *backend) Regularise(alignment kernel.Grid, r *kernel.Routing, limits kernel.Regulariser) {
	// An output has at most 64 entries, so a strip is at least a vector wide.
	stripBands := min(regulariseGroup/fanIn(r)/kernel.Vector*kernel.Vector, alignment.Width)
	strips, stripsAtOnce := divideUp(alignment.Width, stripBands), 1
	if !limits.AcrossBands {
		stripsAtOnce = strips
	}
	// A step loops over an entry's links, and over the terms of a series.
	const termsAndSlack = 10
	rows := maxLoops/(fanIn(r)+termsAndSlack) - stripBands
	for row := 0; row < alignment.Rows-1; row += rows {
		part := alignment.Slice(row, min(row+rows+1, alignment.Rows))
		for strip := 0; strip < strips; strip += stripsAtOnce {
			b.shader("regularise").variant(flag(limits.AcrossBands)).grids(part).routing(r).
				ints(strip*stripBands, stripBands, stripsAtOnce).floats(limits.StepHalfTurns).groups(len(r.Outputs) * stripsAtOnce)
		}
	}
}

func (b *backend) Scale(dst, alignment, covariance, gains kernel.Grid, r *kernel.Routing) {
	b.shader("scale").grids(dst, alignment, covariance, gains).routing(r).each(dst.Rows * len(r.Outputs) * dst.Width)
}
