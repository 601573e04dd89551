package gpu

import "github.com/phasemill/phasemill/internal/kernel"

func (b *backend) MixSignals(dst, src kernel.Signal, r *kernel.Routing, add bool) {
	b.shader("mix_signals").signals(dst, src).routing(r).ints(flag(add)).each(len(r.Outputs) * dst.Len)
}

func (b *backend) MixTiles(dst, src, matrices kernel.Grid, r *kernel.Routing, step int) {
	b.shader("mix_tiles").grids(dst, src, matrices).routing(r).ints(step).each(dst.Rows * len(r.Outputs) * dst.Width)
}

func (b *backend) ConvolveTiles(dst, src, filters kernel.Grid, r *kernel.Routing) {
	// A sixteenth of the bound on loops keeps a dispatch to some milliseconds.
	taps := max(maxLoops/16/fanIn(r), 1)
	for first := 0; first < filters.Rows; first += taps {
		b.shader("convolve_tiles").grids(dst, src, filters).routing(r).ints(first, min(first+taps, filters.Rows)).
			each(dst.Rows * len(r.Outputs) * dst.Width)
	}
}

func (b *backend) Crossfade(dst, other, gate kernel.Signal, hop int) {
	b.shader("crossfade").signals(dst, other, gate).ints(hop).each(dst.Channels * dst.Len)
}
