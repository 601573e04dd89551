package cpuref

import (
	"math"
	"math/cmplx"

	"github.com/phasemill/phasemill/internal/kernel"
)

func (backend) Transpose(dst kernel.Grid, src, blocks kernel.Signal, plan *kernel.Transposer) {
	x, y := make([]complex128, plan.Size), make([]complex128, plan.Size)
	guard, skip := (plan.Size-len(plan.Analysis))/2, (plan.Size-len(plan.Synthesis))/2
	for _, block := range channel(blocks, 0) {
		row := int(block)
		for c := range src.Channels {
			clear(x)
			for n, w := range plan.Analysis {
				x[guard+n] = complex(w*channel(src, c)[row*plan.Hop+n], 0)
			}
			fft(x)
			clear(y)
			for _, p := range plan.Patches {
				for i, weight := range p.Weights {
					k := p.From + i
					moved := times(weight, x[k])
					for range p.Order - 1 {
						moved *= phasorOf(x[k])
					}
					// The inverse transform is the conjugate of the transform of the conjugate.
					y[p.Order*k+p.Shift] += cmplx.Conj(moved)
				}
			}
			fft(y)
			for n, w := range plan.Synthesis {
				// The negative frequencies double the real part.
				tileAt(dst, row, n).setReal(c, w*2*real(y[skip+n])/float64(plan.Size))
			}
		}
	}
}

func flooredPower(z complex128) float64 { return real(z)*real(z) + imag(z)*imag(z) + kernel.PowerFloor }

func phasorOf(z complex128) complex128 { return times(1/math.Sqrt(flooredPower(z)), z) }

func (backend) OverlapAdd(dst kernel.Signal, grains kernel.Grid, hop int) {
	for c := range dst.Channels {
		y := channel(dst, c)
		clear(y)
		eachTile(grains, func(t tile, row, n int) {
			if at := (row+1)*hop - grains.Width + n; at >= 0 && at < len(y) {
				y[at] += t.real(c)
			}
		})
	}
}

func (backend) MeasureBands(dst, src kernel.Grid, bands *kernel.Bands) {
	eachTile(dst, func(t tile, row, b int) {
		for c := range src.Planes / 2 {
			var power, magnitude float64
			if b < bands.Count() {
				from, to := bands.Edges[b], bands.Edges[b+1]
				for k := from; k < to; k++ {
					p := flooredPower(tileAt(src, row, k).complex(c))
					power += p / float64(to-from)
					magnitude += math.Sqrt(p) / float64(to-from)
				}
			}
			t.setReal(2*c, power)
			t.setReal(2*c+1, magnitude)
		}
	})
}

func (backend) ShapeBands(dst, src, shapes, phasors kernel.Grid, bands *kernel.Bands, firstRow int64) {
	clear(channel(dst.Flat(), 0))
	for row := range dst.Rows {
		offset := kernel.NoiseOffset(firstRow + int64(row))
		for c := range src.Planes / 2 {
			for b := range bands.Count() {
				shape := func(plane int) float64 { return tileAt(shapes, row, b).real(c*kernel.ShapePlanes + plane) }
				for k := bands.Edges[b]; k < bands.Edges[b+1]; k++ {
					x := tileAt(src, row, k).complex(c)
					noise := tileAt(phasors, 0, offset+k).complex(0) * phasorOf(x+complex(shape(kernel.ShapeBias), 0))
					y := times(shape(kernel.ShapeGain), x) + times(shape(kernel.ShapeNoise), noise)
					if k == int(shape(kernel.ShapeToneBin)) {
						y += complex(shape(kernel.ShapeToneRe), shape(kernel.ShapeToneIm))
					}
					tileAt(dst, row, k).setComplex(c, y)
				}
			}
		}
	}
}
