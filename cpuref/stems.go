package cpuref

import (
	"math"
	"math/cmplx"

	"github.com/phasemill/phasemill/internal/kernel"
)

func (backend) CorrelateCells(dst, a, b kernel.Grid, pairs kernel.Signal, p *kernel.Partition) {
	eachTile(dst, func(c tile, row, cell int) {
		for q := range dst.Planes {
			i, j, sum := int(channel(pairs, 0)[q]), int(channel(pairs, 1)[q]), 0.0
			if cell < p.Cells() {
				for k := p.Edges[cell]; k < p.Edges[cell+1]; k++ {
					sum += real(tileAt(a, row, k).complex(i) * cmplx.Conj(tileAt(b, row, k).complex(j)))
				}
			}
			c.setReal(q, sum)
		}
	})
}

func (backend) WeighCells(dst, src, gains kernel.Grid, inputs kernel.Signal, p *kernel.Partition, add bool) {
	eachTile(dst, func(y tile, row, k int) {
		x, g := tileAt(src, row, k), tileAt(gains, row, p.CellOf[k])
		for o := range inputs.Channels {
			var sum complex128
			if add {
				sum = y.complex(o)
			}
			for t, in := range channel(inputs, o) {
				sum += times(g.real(o*inputs.Len+t), x.complex(int(in)))
			}
			y.setComplex(o, sum)
		}
	})
}

func (backend) MixDelayed(dst, src, gains, delays kernel.Signal, hop int) {
	history := src.Len - dst.Len
	for o := range dst.Channels {
		y := channel(dst, o)
		clear(y)
		for i := range src.Channels {
			x, g, d := channel(src, i), channel(gains, o*src.Channels+i), channel(delays, o*src.Channels+i)
			for n := range y {
				j, f := n/hop, float64(n%hop)/float64(hop)
				gain, delay := g[j]+f*(g[j+1]-g[j]), d[j]+f*(d[j+1]-d[j])
				whole := math.Ceil(delay)
				y[n] += gain * catmullRom(x[history+n-int(whole)-1:], whole-delay)
			}
		}
	}
}

// catmullRom returns the spline's value at t of the way from x[1] to x[2].
func catmullRom(x []float64, t float64) float64 {
	return x[1] + t/2*(x[2]-x[0]+t*(2*x[0]-5*x[1]+4*x[2]-x[3]+t*(3*(x[1]-x[2])+x[3]-x[0])))
}
