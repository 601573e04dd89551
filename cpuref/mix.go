package cpuref

import "github.com/phasemill/phasemill/internal/kernel"

func (backend) MixSignals(dst, src kernel.Signal, r *kernel.Routing, add bool) {
	if !add {
		for o := range dst.Channels {
			clear(channel(dst, o))
		}
	}
	for _, e := range r.Entries {
		y := channel(dst, e.Out)
		for n, x := range channel(src, e.In) {
			y[n] += e.Gain * x
		}
	}
}

func (backend) MixTiles(dst, src, matrices kernel.Grid, r *kernel.Routing, step int) {
	eachTile(dst, func(y tile, row, band int) {
		x := tileAt(src, row, band)
		this, next := tileAt(matrices, row/step, band), tileAt(matrices, row/step+1, band)
		f := (float64(row%step) + 0.5) / float64(step)
		for o, span := range r.Outputs {
			var sum complex128
			for e := span.From; e < span.To; e++ {
				sum += (times(1-f, this.complex(e)) + times(f, next.complex(e))) * x.complex(r.Entries[e].In)
			}
			y.setComplex(o, sum)
		}
	})
}

func (backend) ConvolveTiles(dst, src, filters kernel.Grid, r *kernel.Routing) {
	eachTile(dst, func(y tile, row, band int) {
		for o, span := range r.Outputs {
			var sum complex128
			for p := range filters.Rows {
				h, x := tileAt(filters, p, band), tileAt(src, row+filters.Rows-1-p, band)
				for e := span.From; e < span.To; e++ {
					sum += h.complex(e) * x.complex(r.Entries[e].In)
				}
			}
			y.setComplex(o, sum)
		}
	})
}

func (backend) Crossfade(dst, other, gate kernel.Signal, hop int) {
	points := channel(gate, 0)
	for c := range dst.Channels {
		y := channel(dst, c)
		for n, x := range channel(other, c) {
			f := float64(n%hop) / float64(hop)
			g := (1-f)*points[n/hop] + f*points[n/hop+1]
			y[n] += g * (x - y[n])
		}
	}
}
