package cpu

import (
	"slices"

	"github.com/phasemill/phasemill/internal/kernel"
)

// transposer holds the tables of Transpose.
type transposer struct {
	// size is that of the inverse transform. If every patch lands on even bins,
	// the result repeats after half a frame, and half the transform will do.
	size                int
	analysis, synthesis []float32 // as in stft; analysis has the guard zones
	forward, inverse    []float32
	patches             []patch
}

// patch is a kernel.Patch in whole vectors.
type patch struct {
	order, from, n int
	to             int
	// The moved bins land a step apart. weights has a value for every bin from to
	// on, zero between the steps, and lanes[i] is i/step for one vector of sources.
	weights []float32
	lanes   []int32
}

// overrun is more bins than a patch in whole vectors can go past its end.
const overrun = 6 * kernel.Vector

var transposers = kernel.Plans(func(plan *kernel.Transposer) *transposer {
	fold := 2
	if slices.ContainsFunc(plan.Patches, func(p kernel.Patch) bool { return p.Order%2 == 1 }) {
		fold = 1
	}
	t := &transposer{size: plan.Size / fold}
	t.forward, t.inverse = stfts(kernel.SineSTFT(plan.Size)).forward, stfts(kernel.SineSTFT(t.size)).inverse
	t.analysis, t.synthesis = aligned(plan.Size), aligned(len(plan.Synthesis))
	for n, w := range plan.Analysis {
		t.analysis[(plan.Size-len(plan.Analysis))/2+n] = float32(w / 2)
	}
	for n, w := range plan.Synthesis {
		t.synthesis[n] = float32(w / float64(plan.Size))
	}
	for _, p := range plan.Patches {
		t.patches = append(t.patches, newPatch(p, fold))
	}
	return t
})

func newPatch(p kernel.Patch, fold int) patch {
	step, n := p.Order/fold, kernel.Pad(len(p.Weights))
	q := patch{order: p.Order, from: p.From, n: n, to: (p.Order*p.From + p.Shift) / fold, weights: aligned(step * n)}
	for i, w := range p.Weights {
		// The middle of the whole frame is the start of the folded one. Alternating
		// signs move that to its middle.
		if fold == 2 && (q.to+step*i)%2 == 1 {
			w = -w
		}
		q.weights[step*i] = float32(w)
	}
	for i := range step * kernel.Vector {
		q.lanes = append(q.lanes, int32(i/step))
	}
	return q
}

// vocoder is the scratch space of one call of Transpose.
type vocoder struct {
	*backend
	*transposer
	down, up *fft
	work     []float32 // for either transform
	frame    []float32 // a block between guard zones
	// These are complex, with their imaginary parts stride further on.
	x, moved, y []float32
	stride      int
}

func (b *backend) Transpose(dst kernel.Grid, src, blocks kernel.Signal, plan *kernel.Transposer) {
	v := vocoder{backend: b, transposer: transposers(plan), stride: plan.Size/2 + overrun}
	v.down, v.up = ffts(fftKey{&b.fftRoutines, plan.Size / 2}), ffts(fftKey{&b.fftRoutines, v.size / 2})
	work, space := borrow(v.down.workLen()), borrow(6*v.stride+plan.Size)
	defer work.Free()
	defer space.Free()
	clear(space.data)
	v.work, v.x, v.moved, v.y, v.frame = work.data, space.data, space.data[2*v.stride:], space.data[4*v.stride:], space.data[6*v.stride:]
	for c := range src.Channels {
		for _, block := range channel(blocks, 0) {
			v.analyse(channel(src, c)[int(block)*plan.Hop:][:len(plan.Analysis)])
			v.patchUp()
			v.synthesise(rowOf(dst, int(block)).plane(c))
		}
	}
}

func (v *vocoder) analyse(block []float32) {
	if guard := (len(v.frame) - len(block)) / 2; guard > 0 {
		copy(v.frame[guard:], block)
		block = v.frame
	}
	half := v.down.size
	first, second := v.down.arrays(v.work)
	zr, zi := parts(v.transformPacked(v.down, first, second, block, v.analysis), v.down.stride, half+1)
	zr[half], zi[half] = zr[0], zi[0]
	xr, xi := parts(v.x, v.stride, half+1)
	v.untangle(xr, xi, zr, zi, v.forward)
	xr[half/2], xi[half/2] = 2*zr[half/2], -2*zi[half/2]
}

func (v *vocoder) patchUp() {
	for _, p := range v.patches {
		yr, yi := parts(v.y[p.to:], v.stride, len(p.weights))
		clear(yr)
		clear(yi)
	}
	for _, p := range v.patches {
		v.multiplyPhases(v.moved[:p.n], v.x[p.from:], v.stride, p.order)
		v.spreadBins(p.weights, v.y[p.to:], v.moved, p.lanes, v.stride)
	}
}

func (v *vocoder) synthesise(grain []float32) {
	half := v.up.size
	first, second := v.up.arrays(v.work)
	zi, zr := parts(first, v.up.stride, half+1) // swapped, as in SynthesiseSTFT
	yr, yi := parts(v.y, v.stride, half+1)
	v.untangle(zr, zi, yr, yi, v.inverse)
	zr[half/2], zi[half/2] = 2*yr[half/2], -2*yi[half/2]
	odd, even := parts(v.transform(v.up, first, second), v.up.stride, half)
	skip := (half - len(grain)/2) / 2
	clear(grain)
	v.overlap(grain, even[skip:], odd[skip:], v.synthesis)
}

func (b *backend) OverlapAdd(dst kernel.Signal, grains kernel.Grid, hop int) {
	all := grains.Buf.(*buffer).data
	for c := range dst.Channels {
		y := channel(dst, c)
		for r := range dst.Len / hop {
			// The end of one grain meets a hop earlier in each of the next.
			b.sumRows(y[r*hop:][:hop], all[grains.At(r, c, grains.Width-hop):], grains.Width/hop, grains.RowLen()-hop)
		}
	}
}

// multiplyPhasesGo sets dst to src with its phases multiplied by order.
func multiplyPhasesGo(dst, src []float32, stride, order int) {
	yr, yi := parts(dst, stride, len(dst))
	xr, xi := parts(src, stride, len(dst))
	for k := range yr {
		re, im := xr[k], xi[k]
		inverse := 1 / flooredMagnitude(re, im)
		ur, ui := re*inverse, im*inverse
		for range order - 1 {
			re, im = mul(re, im, ur, ui)
		}
		yr[k], yi[k] = re, im
	}
}

// spreadBinsGo adds src to dst, weighted, and stretched as patch describes.
func spreadBinsGo(weights, dst, src []float32, lanes []int32, stride int) {
	step := len(lanes) / kernel.Vector
	yr, yi := parts(dst, stride, len(weights))
	xr, xi := parts(src, stride, len(weights)/step)
	for k := range xr {
		yr[step*k] += weights[step*k] * xr[k]
		yi[step*k] += weights[step*k] * xi[k]
	}
}
