package extend

import (
	"math"
	"slices"

	"github.com/phasemill/phasemill/internal/kernel"
	"github.com/phasemill/phasemill/internal/stream"
)

const (
	maxOrder = 4
	// A patch hands over to the next while its source goes from handOver to the
	// cutoff, where the low band is fading anyway. Abrupt edges would ring.
	handOver = 0.88
	// fadedIn, times the cutoff, is where the first patch has its full level.
	fadedIn = 1.06
)

// newTransposer returns the phase vocoder whose frames have size samples.
func (g *geometry) newTransposer(size int) *kernel.Transposer {
	t := &kernel.Transposer{Size: size, Hop: g.hop, Analysis: hannWindow(g.block), Synthesis: make([]float64, overlap*g.hop)}
	copy(t.Synthesis[(len(t.Synthesis)-g.taper)/2:], hannWindow(g.taper))
	for order := 2; order <= g.topOrder; order++ {
		t.Patches = append(t.Patches, g.newPatch(size, order, 0))
	}
	// Higher still, only Decode goes. Copies of the last patch give it the timing of
	// transients there. A whole number of turns in each hop keeps a shift in phase.
	turn := size / g.hop
	for copies := 1; g.topHz > (maxOrder+copies-1)*g.cutoffHz; copies++ {
		shift := turn * int(math.Round(float64(copies)*g.cutoffBins(size)/float64(turn)))
		t.Patches = append(t.Patches, g.newPatch(size, maxOrder, shift))
	}
	t.Patches = slices.DeleteFunc(t.Patches, func(p kernel.Patch) bool { return len(p.Weights) == 0 })
	return t
}

func hannWindow(n int) []float64 {
	w := make([]float64, n)
	for i := range w {
		w[i] = hann(float64(i)/float64(n) - 0.5)
	}
	return w
}

// newPatch returns the patch from (order − 1) to order times the cutoff, moved up by shift bins.
func (g *geometry) newPatch(size, order, shift int) kernel.Patch {
	cutoff, factor := g.cutoffBins(size), float64(order)
	start, full := handOver*(factor-1), factor-1 // in cutoffs, before the shift
	if order == 2 {
		start, full = firstEdge, fadedIn
	}
	top := min(cutoff*float64(g.topHz)/float64(g.cutoffHz), float64(size/2))
	handsOver := factor*cutoff+float64(shift) < top && (order < maxOrder || shift > 0)
	p, gain := kernel.Patch{Order: order, From: int(start*cutoff/factor) + 1, Shift: shift}, g.overlapGain(factor)
	for k := p.From; float64(k) < cutoff && float64(order*k+shift) < top; k++ {
		weight := rise(float64(order*k)/cutoff, start, full) / gain
		if handsOver {
			weight *= 1 - rise(float64(k)/cutoff, handOver, 1)
		}
		if shift > 0 { // it is not harmonic, so it keeps out of the patches that are
			weight *= rise(float64(order*k+shift)/cutoff, maxOrder, maxOrder*fadedIn)
		}
		p.Weights = append(p.Weights, weight)
	}
	return p
}

// overlapGain returns the mean of the overlapping windows, after decimation by factor.
func (g *geometry) overlapGain(factor float64) float64 {
	taper, total := float64(g.taper), 0.0
	for n := -taper / 2; n < taper/2; n++ {
		total += hann(n/taper) * hann(factor*n/float64(g.block))
	}
	return total / float64(g.hop)
}

// vocoder makes the sum of the patches.
type vocoder struct {
	*geometry
	k       kernel.Backend
	guard   Guard
	history *stream.History // of grains
}

func newVocoder(a *stream.Arena, k kernel.Backend, g *geometry, channels int, guard Guard) vocoder {
	return vocoder{g, k, guard, a.History(1, (overlap-1)*channels*overlap*g.hop)}
}

// grains is a lane's workspace for a vocoder.
type grains struct {
	grid kernel.Grid
	// The numbers of the plain blocks and then of the padded ones, on the host and the device.
	order  [1][]float64
	blocks kernel.Signal
}

func (v vocoder) newGrains(a *stream.Arena, channels, frames int) *grains {
	n := frames / v.hop
	return &grains{a.Grid(overlap-1+n, channels, overlap*v.hop), [1][]float64{make([]float64, n)}, a.Signal(1, n)}
}

// run fills dst, which lags the end of in by patchLag, and returns how many
// blocks it padded. onsets are those of in.
func (v vocoder) run(b *stream.Block, dst, in kernel.Signal, onsets []bool, w *grains) (padded int) {
	n, start := dst.Len/v.hop, in.Len-dst.Len-(v.block-v.hop)
	plain := 0
	for j := range n {
		if v.pads(onsets[(start+j*v.hop)/v.cell:][:cellsPerBlock]) {
			padded++
			w.order[0][n-padded] = float64(j)
		} else {
			w.order[0][plain] = float64(j)
			plain++
		}
	}
	v.k.Upload(w.blocks.Slice(0, n), w.order[:])
	all, src := w.grid.Slice(0, overlap-1+n), in.Slice(start, in.Len)
	fresh := all.Slice(overlap-1, all.Rows)
	v.k.Transpose(fresh, src, w.blocks.Slice(0, plain), v.plain)
	v.k.Transpose(fresh, src, w.blocks.Slice(plain, n), v.padded)
	v.history.Carry(b, all.Flat())
	v.k.OverlapAdd(dst, all, v.hop)
	return padded
}

// pads decides for a block, given its cells. A transient near the centre needs no
// padding: its echo, a decimated block away, misses the synthesis window.
func (v vocoder) pads(onsets []bool) bool {
	if v.guard != GuardTransient {
		return v.guard == GuardAlways
	}
	safe := v.block/v.topOrder - v.taper/2
	outer := cellsPerBlock/2 - safe/v.cell + 1 // with a cell to spare
	return slices.Contains(onsets[:outer], true) || slices.Contains(onsets[cellsPerBlock-outer:], true)
}
