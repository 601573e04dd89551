package kernel

import (
	"fmt"
	"slices"
	"sync"
)

// StemsKernels are the kernels that only package stems calls. Their lists of
// channels differ from track to track, so they come in buffers, as whole numbers.
type StemsKernels interface {
	// CorrelateCells fills plane q of dst, which is p.Width() wide, for the
	// channels i = pairs[0][q] and j = pairs[1][q]:
	//
	//	dst[r][q][cell] = Σ_k Re(a[r][i][k]·conj(b[r][j][k]))     over the cell's bins
	//
	// Padding is set to zero. a and b have one width, and may be the same grid.
	CorrelateCells(dst, a, b Grid, pairs Signal, p *Partition)

	// WeighCells mixes spectra with real gains that are constant within a cell.
	// Each output has T = inputs.Len terms, and gains is p.Width() wide:
	//
	//	dst[r][o][k] = Σ_t gains[r][o·T + t][cell of k]·src[r][inputs[o][t]][k]
	//
	// With add, that is added to dst.
	WeighCells(dst, src, gains Grid, inputs Signal, p *Partition, add bool)

	// MixDelayed mixes signals with gains and delays that move. Channel
	// o·src.Channels + i of gains and of delays leads from input i to output o.
	// It holds the values g and d at the samples 0, hop, 2·hop … dst.Len, and
	// they are linear in between. With H = src.Len − dst.Len,
	//
	//	dst[o][n] = Σ_i g(n)·src[i](H + n − d(n))
	//
	// where src is a Catmull-Rom spline between its samples. Delays are from
	// SplineReach to H − SplineReach, and hop is a multiple of Vector.
	MixDelayed(dst, src, gains, delays Signal, hop int)
}

// SplineReach is more than the samples that MixDelayed reads to either side.
const SplineReach = 4

// Partition divides the bins of a spectrum into cells. Equal ones share an
// address, so back ends may keep tables by it. It is never changed.
type Partition struct {
	// Edges rise strictly from 0 to the number of bins.
	Edges []int
	// CellOf has the cell of each bin, with the last cell for the padding.
	CellOf []int
}

var partitions sync.Map // the edges, printed → *Partition

// Divide returns the partition with the given edges.
func Divide(edges []int) *Partition {
	p := &Partition{Edges: slices.Clone(edges), CellOf: make([]int, Pad(edges[len(edges)-1]))}
	for cell, from := range edges[:p.Cells()] {
		for k := from; k < len(p.CellOf); k++ {
			p.CellOf[k] = cell
		}
	}
	known, _ := partitions.LoadOrStore(fmt.Sprint(edges), p)
	return known.(*Partition)
}

// Cells returns the number of cells.
func (p *Partition) Cells() int { return len(p.Edges) - 1 }

// Width returns the width of a grid with a value for each cell.
func (p *Partition) Width() int { return Pad(p.Cells()) }
