package cpu

import (
	"sync"

	"github.com/phasemill/phasemill/internal/kernel"
)

// A QMF slot is computed by folding its 640 windowed samples onto 128, u. Then
// the 64-point FFT of (u[n] − j·u[n+64])·exp(−jπn/128) has the even bands in its
// first half, and the conjugates of the odd ones, backwards, in its second.
// Synthesis takes the same steps in reverse.
const (
	bands     = kernel.QMFBands
	foldLen   = 2 * bands
	split     = kernel.SplitBands
	slotWidth = (kernel.HybridBandCount + kernel.Vector - 1) / kernel.Vector * kernel.Vector
	slotLen   = 2 * slotWidth
	// unsplitOffset is what a QMF band above the split ones adds to its index in a grid.
	unsplitOffset = split - kernel.SplitSources
	// slotsAtOnce keeps the scratch space in the first-level cache.
	slotsAtOnce = 32
)

// qmfTables is read by assembly, which relies on the order of its fields.
type qmfTables struct {
	window    [kernel.QMFTaps]float32 // the prototype, with the fold's signs
	pre, post [2][bands]float32       // twiddles on either side of the FFT
	lanes     [7][2][8]float32        // the FFT's own
	taps      [kernel.HybridTaps][2][split]float32
	mirror    [split]float32       // −1 where a band is stored conjugated
	source    [split]int32         // the QMF band that each split band comes from
	merge     [2][split][8]float32 // what each adds to the first eight QMF bands
}

var qmf = sync.OnceValue(func() *qmfTables {
	t := new(qmfTables)
	for m, p := range kernel.QMFPrototype {
		t.window[m] = float32(p) * float32(1-m/foldLen%2*2)
	}
	set := func(dst *[2][bands]float32, i int, turns float64) {
		re, im := turn(turns)
		dst[0][i], dst[1][i] = float32(re), float32(im)
	}
	for i := range bands {
		set(&t.pre, i, -float64(i)/(2*foldLen))
		set(&t.post, i, (float64(i)+0.5)*(kernel.QMFTaps-1)/(2*foldLen))
	}
	for i, w := range laneTwiddles(bands, [8]int{0, 1, 2, 3, 4, 5, 6, 7}) {
		t.lanes[i/16][i/8%2][i%8] = w
	}
	for b, band := range kernel.HybridBands[:split] {
		for i, tap := range band.Taps {
			t.taps[i][0][b], t.taps[i][1][b] = float32(real(tap)), float32(imag(tap))
		}
		t.mirror[b], t.source[b] = 1, int32(band.Source)
		if band.Mirrored {
			t.mirror[b] = -1
		}
		t.merge[0][b][band.Source], t.merge[1][b][band.Source] = 1, t.mirror[b]
	}
	return t
})

type qmfRoutines struct {
	analyseSlots    func(dst, x []float32, t *qmfTables)
	splitSlots      func(dst, slots []float32, t *qmfTables, count, rowLen int)
	synthesiseSlots func(dst, src []float32, t *qmfTables, rowLen int)
	unfoldSlots     func(dst, folded []float32, t *qmfTables)
}

var portableQMF = qmfRoutines{analyseSlotsGo, splitSlotsGo, synthesiseSlotsGo, unfoldSlotsGo}

func (b *backend) AnalyseQMF(dst kernel.Grid, src kernel.Signal) {
	const history = kernel.HybridTaps - 1
	t, work := qmf(), borrow((history+slotsAtOnce)*slotLen)
	defer work.Free()
	slots := work.data
	clear(slots) // for the padding
	for c := range src.Channels {
		x := channel(src, c)[:dst.Rows*bands+kernel.QMF{}.Shape().SampleHistory]
		b.analyseSlots(slots[:history*slotLen], x, t)
		for r := 0; r < dst.Rows; r += slotsAtOnce {
			n := min(slotsAtOnce, dst.Rows-r)
			b.analyseSlots(slots[history*slotLen:][:n*slotLen], x[(history+r)*bands:], t)
			b.splitSlots(rowOf(dst, r).plane(2*c), slots, t, n, dst.RowLen())
			copy(slots, slots[n*slotLen:][:history*slotLen])
		}
	}
}

func (b *backend) SynthesiseQMF(dst kernel.Signal, src kernel.Grid) {
	history := kernel.QMF{}.Shape().RowHistory
	t, work := qmf(), borrow((history+slotsAtOnce)*foldLen)
	defer work.Free()
	folded := work.data
	for c := range dst.Channels {
		y := channel(dst, c)
		b.synthesiseSlots(folded[:history*foldLen], rowOf(src, 0).plane(2*c), t, src.RowLen())
		for r := history; r < src.Rows; r += slotsAtOnce {
			n := min(slotsAtOnce, src.Rows-r)
			b.synthesiseSlots(folded[history*foldLen:][:n*foldLen], rowOf(src, r).plane(2*c), t, src.RowLen())
			b.unfoldSlots(y[(r-history)*bands:][:n*bands], folded, t)
			copy(folded, folded[n*foldLen:][:history*foldLen])
		}
	}
}

// binOf returns the FFT bin that holds a QMF band, and the sign of its imaginary part.
func binOf(band int) (bin int, sign float32) {
	if band%2 == 0 {
		return band / 2, 1
	}
	return bands - 1 - band/2, -1
}

// analyseSlotsGo fills dst with slots laid out like a grid's rows, but with each
// split band still holding the whole of its QMF band.
func analyseSlotsGo(dst, x []float32, t *qmfTables) {
	f := ffts(fftKey{&portableFFT, bands})
	work := borrow(f.workLen())
	defer work.Free()
	a, b := f.arrays(work.data)
	for ; len(dst) > 0; dst, x = dst[slotLen:], x[bands:] {
		var u [foldLen]float32
		for m, v := range x[:kernel.QMFTaps] {
			u[m%foldLen] += v * t.window[m]
		}
		zr, zi := parts(a, f.stride, bands)
		for n := range bands {
			zr[n], zi[n] = mul(u[n], -u[n+bands], t.pre[0][n], t.pre[1][n])
		}
		zr, zi = parts(f.finish(a, b), f.stride, bands)
		re, im := parts(dst, slotWidth, slotWidth)
		for k := range bands {
			bin, sign := binOf(k)
			re[unsplitOffset+k], im[unsplitOffset+k] = mul(zr[bin], sign*zi[bin], t.post[0][k], t.post[1][k])
		}
		lowRe, lowIm := [kernel.SplitSources]float32(re[unsplitOffset:]), [kernel.SplitSources]float32(im[unsplitOffset:])
		for band, k := range t.source {
			re[band], im[band] = lowRe[k], lowIm[k]
		}
	}
}

// splitSlotsGo runs the hybrid filters over count + 12 slots, into count rows.
func splitSlotsGo(dst, slots []float32, t *qmfTables, count, rowLen int) {
	for r := range count {
		out := dst[r*rowLen : r*rowLen+slotLen]
		copy(out, slots[(r+kernel.HybridTaps/2)*slotLen:])
		for band := range split {
			var sumR, sumI float32
			for i := range t.taps {
				x := slots[(r+kernel.HybridTaps-1-i)*slotLen+band:]
				re, im := mul(x[0], x[slotWidth], t.taps[i][0][band], t.taps[i][1][band])
				sumR, sumI = sumR+re, sumI+im
			}
			out[band], out[slotWidth+band] = sumR, sumI*t.mirror[band]
		}
	}
}

// synthesiseSlotsGo turns rows of hybrid bands into folded slots.
func synthesiseSlotsGo(dst, src []float32, t *qmfTables, rowLen int) {
	f := ffts(fftKey{&portableFFT, bands})
	work := borrow(f.workLen())
	defer work.Free()
	a, b := f.arrays(work.data)
	for r := range len(dst) / foldLen {
		re, im := parts(src[r*rowLen:r*rowLen+slotLen], slotWidth, slotWidth)
		xr, xi := [bands]float32(re[unsplitOffset:]), [bands]float32(im[unsplitOffset:])
		clear(xr[:kernel.SplitSources])
		clear(xi[:kernel.SplitSources])
		for band, k := range t.source {
			xr[k], xi[k] = xr[k]+re[band], xi[k]+im[band]*t.mirror[band]
		}
		// The FFT of the conjugate is the conjugate of the inverse.
		zr, zi := parts(a, f.stride, bands)
		for k := range bands {
			bin, sign := binOf(k)
			zr[bin], zi[bin] = mul(xr[k], -xi[k], t.post[0][k], t.post[1][k])
			zi[bin] *= sign
		}
		zr, zi = parts(f.finish(a, b), f.stride, bands)
		for n := range bands {
			dst[r*foldLen+n], dst[r*foldLen+bands+n] = mul(zr[n], zi[n], t.pre[0][n], t.pre[1][n])
		}
	}
}

// unfoldSlotsGo windows the folded slots and adds them up. folded has nine more
// slots than dst, at the front.
func unfoldSlotsGo(dst, folded []float32, t *qmfTables) {
	const span = kernel.QMFTaps / bands
	clear(dst)
	for r := range len(dst) / bands {
		y := dst[r*bands:][:bands]
		for i := range span {
			w, v := t.window[i*bands:][:bands], folded[(r+span-1-i)*foldLen+i%2*bands:][:bands]
			for n := range y {
				y[n] += w[n] * v[n]
			}
		}
	}
}
