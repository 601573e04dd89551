package cpu

import (
	"slices"

	"github.com/phasemill/phasemill/internal/kernel"
)

type covarianceRoutines struct {
	correlate func(dst, a, b, weights []float32, stride, rowLen int)
	power     func(dst, a, weights []float32, stride, rowLen int)
	sumRows   func(dst, src []float32, count, rowLen int)
}

var portableCovariance = covarianceRoutines{correlateGo, powerGo, sumRowsGo}

type window struct {
	weights []float32
	flat    bool
}

var windows = kernel.Plans(func(w *kernel.Window) window {
	return window{table(w.Weights), slices.Min(w.Weights) == slices.Max(w.Weights)}
})

func (b *backend) Covariance(dst, src kernel.Grid, r *kernel.Routing, step int, win *kernel.Window) {
	w := windows(win)
	// A flat window is a sum of whole steps, and neighbouring sets share them.
	weights, steps := w.weights, 1
	if w.flat && len(weights)%step == 0 {
		weights, steps = weights[:step], len(weights)/step
	}
	size := 2 * dst.Width
	partial := borrow((dst.Rows + steps - 1) * size)
	defer partial.Free()
	// sums fills some planes of every set, given the sum over one step.
	sums := func(plane, planes int, sum func(dst []float32, x row)) {
		for i := range dst.Rows + steps - 1 {
			if steps == 1 {
				sum(rowOf(dst, i).plane(plane), rowOf(src, i*step))
				continue
			}
			sum(partial.data[i*size:][:dst.Width], rowOf(src, i*step))
			if set := i - (steps - 1); set >= 0 {
				b.sumRows(rowOf(dst, set).from(plane)[:planes*dst.Width], partial.data[set*size:], steps, size)
			}
		}
	}
	for p, pair := range r.Pairs {
		sums(2*p, 2, func(c []float32, x row) {
			b.correlate(c, x.from(2*pair.A), x.from(2*pair.B), weights, src.Width, src.RowLen())
		})
	}
	for a := range r.Inputs {
		sums(r.PowerPlane(a), 1, func(c []float32, x row) {
			b.power(c, x.from(2*a), weights, src.Width, src.RowLen())
		})
	}
}

// correlateGo sets dst to the weighted sum of a·conj(b) over some rows.
func correlateGo(dst, a, b, weights []float32, stride, rowLen int) {
	cr, ci := parts(dst, stride, len(dst))
	clear(cr)
	clear(ci)
	for n, w := range weights {
		ar, ai := parts(a[n*rowLen:cap(a)], stride, len(cr))
		br, bi := parts(b[n*rowLen:cap(b)], stride, len(cr))
		for k := range cr {
			re, im := mul(w*ar[k], w*ai[k], br[k], -bi[k])
			cr[k], ci[k] = cr[k]+re, ci[k]+im
		}
	}
}

// powerGo sets dst to the weighted sum of |a|² over some rows.
func powerGo(dst, a, weights []float32, stride, rowLen int) {
	clear(dst)
	for n, w := range weights {
		ar, ai := parts(a[n*rowLen:cap(a)], stride, len(dst))
		for k := range dst {
			dst[k] += w * (ar[k]*ar[k] + ai[k]*ai[k])
		}
	}
}

// sumRowsGo sets dst to the sum of count rows of src, at least one.
func sumRowsGo(dst, src []float32, count, rowLen int) {
	copy(dst, src)
	for n := 1; n < count; n++ {
		for k, x := range src[n*rowLen:][:len(dst)] {
			dst[k] += x
		}
	}
}
