package cpu

import "github.com/phasemill/phasemill/internal/kernel"

// stft holds the tables of a real transform, which is done as a complex one of
// half the size.
type stft struct {
	analysis, synthesis []float32 // with the factors that untangle leaves over
	forward, inverse    []float32 // untangle's twiddles
}

var stfts = kernel.Plans(func(plan *kernel.STFT) *stft {
	scaled := func(window []float64, by float64) []float32 {
		values := make([]float64, len(window))
		for n, w := range window {
			values[n] = w * by
		}
		return table(values)
	}
	twiddles := func(sign float64) []float32 {
		quarter := plan.Size / 4
		values := make([]float64, 2*quarter)
		for k := range quarter {
			values[k], values[quarter+k] = turn(sign * (0.25 + float64(k)/float64(plan.Size)))
		}
		return table(values)
	}
	return &stft{scaled(plan.Analysis, 0.5), scaled(plan.Synthesis, 1/float64(plan.Size)), twiddles(-1), twiddles(1)}
})

func (b *backend) AnalyseSTFT(dst kernel.Grid, src kernel.Signal, plan *kernel.STFT) {
	half := plan.Size / 2
	t, f := stfts(plan), ffts(fftKey{&b.fftRoutines, half})
	work := borrow(f.workLen())
	defer work.Free()
	first, second := f.arrays(work.data)
	for c := range src.Channels {
		x := channel(src, c)
		for r := range dst.Rows {
			z := b.transformPacked(f, first, second, x[r*plan.Hop:][:plan.Size], t.analysis)
			zr, zi := parts(z, f.stride, half+1)
			zr[half], zi[half] = zr[0], zi[0]
			re, im := rowOf(dst, r).plane(2*c), rowOf(dst, r).plane(2*c+1)
			b.untangle(re[:half+1], im, zr, zi, t.forward)
			re[half/2], im[half/2] = 2*zr[half/2], -2*zi[half/2]
			clear(re[half+1:])
			clear(im[half+1:])
		}
	}
}

func (b *backend) SynthesiseSTFT(dst kernel.Signal, src kernel.Grid, plan *kernel.STFT) {
	half := plan.Size / 2
	t, f := stfts(plan), ffts(fftKey{&b.fftRoutines, half})
	work := borrow(f.workLen())
	defer work.Free()
	first, second := f.arrays(work.data)
	// Swapping real and imaginary parts on both sides makes the FFT its inverse.
	zi, zr := parts(first, f.stride, half+1)
	for c := range dst.Channels {
		y := channel(dst, c)
		clear(y)
		for r := range src.Rows {
			re, im := rowOf(src, r).plane(2*c), rowOf(src, r).plane(2*c+1)
			b.untangle(zr, zi, re, im, t.inverse)
			zr[0], zi[0] = re[0]+re[half], re[0]-re[half]
			zr[half/2], zi[half/2] = 2*re[half/2], -2*im[half/2]
			odd, even := parts(b.transform(f, first, second), f.stride, half)
			start := (r+1)*plan.Hop - plan.Size
			if from, to := max(0, -start), min(plan.Size, len(y)-start); from < to {
				b.overlap(y[start+from:start+to], even[from/2:], odd[from/2:], t.synthesis[from:])
			}
		}
	}
}

// untangleGo converts between the spectrum of a packed signal and twice that of
// the real one, in either direction, but for the middle bin. dstRe has M + 1
// elements, and twiddles M/2 real parts and then as many imaginary ones.
func untangleGo(dstRe, dstIm, srcRe, srcIm, twiddles []float32) {
	last := len(dstRe) - 1
	wr, wi := parts(twiddles, last/2, last/2)
	for k := range wr {
		m := last - k
		sumR, sumI := srcRe[k]+srcRe[m], srcIm[k]-srcIm[m]
		tr, ti := mul(srcRe[k]-srcRe[m], srcIm[k]+srcIm[m], wr[k], wi[k])
		dstRe[k], dstIm[k], dstRe[m], dstIm[m] = sumR+tr, sumI+ti, sumR-tr, ti-sumI
	}
}

// overlapGo interleaves even and odd, windows them, and adds them to dst.
func overlapGo(dst, even, odd, window []float32) {
	for n := range len(dst) / 2 {
		dst[2*n] += even[n] * window[2*n]
		dst[2*n+1] += odd[n] * window[2*n+1]
	}
}
