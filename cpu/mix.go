package cpu

import "github.com/phasemill/phasemill/internal/kernel"

type mixRoutines struct {
	addChannels func(dst, src []float32, terms []term, stride int)
	mixRow      func(dst, src, this, next []float32, terms []term, stride int, fade float32)
	addProducts func(dst, src, filters []float32, terms []term, stride int)
	fade        func(dst, other []float32, start, slope float32)
}

var portableMix = mixRoutines{addChannelsGo, mixRowGo, addProductsGo, fadeGo}

func (b *backend) MixSignals(dst, src kernel.Signal, r *kernel.Routing, add bool) {
	x := src.Buf.(*buffer).data[src.Offset:src.At(r.Inputs-1, dst.Len)]
	for o, terms := range routings(r).terms {
		if !add {
			clear(channel(dst, o))
		}
		b.addChannels(channel(dst, o), x, terms, src.Stride)
	}
}

func (b *backend) MixTiles(dst, src, matrices kernel.Grid, r *kernel.Routing, step int) {
	t := routings(r)
	for i := range dst.Rows {
		y, x := rowOf(dst, i), rowOf(src, i)
		this, next := rowOf(matrices, i/step), rowOf(matrices, i/step+1)
		fade := (float32(i%step) + 0.5) / float32(step)
		for o, span := range r.Outputs {
			b.mixRow(y.plane(2*o), x.data, this.from(2*span.From), next.from(2*span.From), t.terms[o], dst.Width, fade)
		}
	}
}

func (b *backend) ConvolveTiles(dst, src, filters kernel.Grid, r *kernel.Routing) {
	t := routings(r)
	clear(channel(dst.Flat(), 0))
	for p := range filters.Rows {
		h := rowOf(filters, p)
		for i := range dst.Rows {
			y, x := rowOf(dst, i), rowOf(src, i+filters.Rows-1-p)
			for o, span := range r.Outputs {
				b.addProducts(y.plane(2*o), x.data, h.from(2*span.From), t.terms[o], dst.Width)
			}
		}
	}
}

func (b *backend) Crossfade(dst, other, gate kernel.Signal, hop int) {
	g := channel(gate, 0)
	for c := range dst.Channels {
		y, x := channel(dst, c), channel(other, c)
		for n, i := 0, 0; n < len(y); n, i = n+hop, i+1 {
			b.fade(y[n:min(n+hop, len(y))], x[n:], g[i], (g[i+1]-g[i])/float32(hop))
		}
	}
}

// addChannelsGo adds each term's channel of src, times its gain, to dst.
func addChannelsGo(dst, src []float32, terms []term, stride int) {
	for _, t := range terms {
		for n, x := range src[int(t.in)*stride:][:len(dst)] {
			dst[n] += t.gain * x
		}
	}
}

// mixRowGo sets dst to the sum of each term's input times its coefficient,
// which lies between those in this and next.
func mixRowGo(dst, src, this, next []float32, terms []term, stride int, fade float32) {
	yr, yi := parts(dst, stride, len(dst))
	clear(yr)
	clear(yi)
	for e, t := range terms {
		xr, xi := parts(src[2*int(t.in)*stride:], stride, len(yr))
		ar, ai := parts(this[2*e*stride:], stride, len(yr))
		br, bi := parts(next[2*e*stride:], stride, len(yr))
		for k := range yr {
			re, im := mul(xr[k], xi[k], ar[k]+fade*(br[k]-ar[k]), ai[k]+fade*(bi[k]-ai[k]))
			yr[k], yi[k] = yr[k]+re, yi[k]+im
		}
	}
}

// addProductsGo adds each term's input times its filter to dst.
func addProductsGo(dst, src, filters []float32, terms []term, stride int) {
	yr, yi := parts(dst, stride, len(dst))
	for e, t := range terms {
		xr, xi := parts(src[2*int(t.in)*stride:], stride, len(yr))
		hr, hi := parts(filters[2*e*stride:], stride, len(yr))
		for k := range yr {
			re, im := mul(xr[k], xi[k], hr[k], hi[k])
			yr[k], yi[k] = yr[k]+re, yi[k]+im
		}
	}
}

// fadeGo moves dst towards other by a share that changes linearly.
func fadeGo(dst, other []float32, start, slope float32) {
	for n, x := range other[:len(dst)] {
		dst[n] += (start + slope*float32(n)) * (x - dst[n])
	}
}
