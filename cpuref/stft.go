package cpuref

import (
	"math"
	"math/bits"
	"math/cmplx"

	"github.com/phasemill/phasemill/internal/kernel"
)

func (backend) AnalyseSTFT(dst kernel.Grid, src kernel.Signal, plan *kernel.STFT) {
	frame := make([]complex128, plan.Size)
	for c := range src.Channels {
		x := channel(src, c)
		for row := range dst.Rows {
			for n := range frame {
				frame[n] = complex(plan.Analysis[n]*x[row*plan.Hop+n], 0)
			}
			fft(frame)
			for k := range dst.Width {
				var bin complex128
				if k <= plan.Size/2 {
					bin = frame[k]
				}
				tileAt(dst, row, k).setComplex(c, bin)
			}
		}
	}
}

func (backend) SynthesiseSTFT(dst kernel.Signal, src kernel.Grid, plan *kernel.STFT) {
	frame := make([]complex128, plan.Size)
	for c := range dst.Channels {
		y := channel(dst, c)
		clear(y)
		for row := range src.Rows {
			// The inverse transform is the conjugate of the transform of the conjugate.
			for k := range plan.Size/2 + 1 {
				bin := tileAt(src, row, k).complex(c)
				frame[k], frame[(plan.Size-k)%plan.Size] = cmplx.Conj(bin), bin
			}
			fft(frame)
			start := (row - plan.Shape().RowHistory) * plan.Hop
			for n := max(0, -start); n < min(plan.Size, len(y)-start); n++ {
				y[start+n] += plan.Synthesis[n] * real(frame[n]) / float64(plan.Size)
			}
		}
	}
}

// fft replaces x by X[k] = Σ x[n]·exp(−j2πkn/N), in radix-2 passes.
func fft(x []complex128) {
	n := len(x)
	for i := range x {
		if j := int(bits.Reverse(uint(i)) >> (bits.UintSize - bits.TrailingZeros(uint(n)))); i < j {
			x[i], x[j] = x[j], x[i]
		}
	}
	for half := 1; half < n; half *= 2 {
		w := twiddles(half)
		for start := 0; start < n; start += 2 * half {
			for k := range half {
				even, odd := x[start+k], w[k]*x[start+half+k]
				x[start+k], x[start+half+k] = even+odd, even-odd
			}
		}
	}
}

var twiddles = kernel.Plans(func(half int) []complex128 {
	w := make([]complex128, half)
	for k := range w {
		w[k] = cmplx.Rect(1, -math.Pi*float64(k)/float64(half))
	}
	return w
})
