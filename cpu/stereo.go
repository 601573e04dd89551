package cpu

import (
	"sync"

	"github.com/phasemill/phasemill/internal/kernel"
)

// These routines go down count rows of a grid of hybrid bands, whose planes are
// slotWidth apart.
type stereoRoutines struct {
	allPass func(dst, src, state, filters []float32, count, rowLen int)
	duck    func(dst, wet, dry, state []float32, count, rowLen int)
}

var portableStereo = stereoRoutines{allPassGo, duckGo}

var allPassTable = sync.OnceValue(func() []float32 { return table(kernel.AllPassTable(slotWidth)) })

func (b *backend) Decorrelate(spectra, state kernel.Grid, d kernel.Decorrelator) {
	const (
		history        = kernel.DecorrelatorHistory
		filtered, long = kernel.AllPassBands, kernel.LongDelayBands
	)
	memory, width, rowLen := rowOf(state, 0), kernel.Pad(filtered), spectra.RowLen()
	for r := history; r < spectra.Rows; r += slotsAtOnce {
		count := min(slotsAtOnce, spectra.Rows-r)
		delayed := func(band int) []float32 { return rowOf(spectra, r-d.Delay(band)).plane(2 * d.From) }
		y, x := rowOf(spectra, r).plane(2*d.To), rowOf(spectra, r).plane(2*d.From)
		b.allPass(y[:width], delayed(0), memory.data, allPassTable(), count, rowLen)
		// The filters end within a vector, whose other bands want the long delay.
		late := delayed(filtered)
		for i := range count {
			for _, at := range [2]int{i * rowLen, i*rowLen + slotWidth} {
				copy(y[at+filtered:at+width], late[at+filtered:at+width])
			}
		}
		ducker := memory.from(kernel.PeakPlane)
		b.duck(y[:width], y, x, ducker, count, rowLen)
		b.duck(y[width:long], late[width:], x[width:], ducker[width:], count, rowLen)
		b.duck(y[long:], delayed(long)[long:], x[long:], ducker[long:], count, rowLen)
	}
}

// flushed keeps a dying recursion out of the denormals, where it would crawl.
func flushed(x float32) float32 {
	const least = 1e-36
	if x > -least && x < least {
		return 0
	}
	return x
}

// allPassGo filters src into dst. filters is laid out as kernel.AllPassTable says.
func allPassGo(dst, src, state, filters []float32, count, rowLen int) {
	y, x := dst[:cap(dst)], src[:cap(src)]
	for band := range dst {
		f := filters[band:]
		for at := band; at < count*rowLen; at += rowLen {
			re, im := mul(x[at], x[at+slotWidth], f[0], f[slotWidth])
			w := state[band:]
			for i, delay := range kernel.LinkDelays {
				link, oldest := f[(2+3*i)*slotWidth:], (delay-1)*slotLen
				delayedRe, delayedIm := mul(w[oldest], w[oldest+slotWidth], link[0], link[slotWidth])
				for q := oldest; q > 0; q -= slotLen {
					w[q], w[q+slotWidth] = w[q-slotLen], w[q-slotWidth]
				}
				gain := link[2*slotWidth]
				w[0], w[slotWidth] = flushed(re+gain*delayedRe), flushed(im+gain*delayedIm)
				re, im, w = delayedRe-gain*w[0], delayedIm-gain*w[slotWidth], w[delay*slotLen:]
			}
			y[at], y[at+slotWidth] = re, im
		}
	}
}

// duckGo sets dst to wet, which may be dst, lowered after the transients of dry.
// state starts at the ducker's planes.
func duckGo(dst, wet, dry, state []float32, count, rowLen int) {
	y, d, x := dst[:cap(dst)], wet[:cap(wet)], dry[:cap(dry)]
	for band := range dst {
		peak, power, excess := state[band], state[slotWidth+band], state[2*slotWidth+band]
		for at := band; at < count*rowLen; at += rowLen {
			p := x[at]*x[at] + x[at+slotWidth]*x[at+slotWidth]
			peak = max(kernel.PeakDecay*peak, p)
			power += kernel.DuckSmoothing * (p - power)
			excess += kernel.DuckSmoothing * (peak - p - excess)
			gain := min(1, (power+kernel.PowerFloor)/(kernel.DuckWeight*excess+kernel.PowerFloor))
			y[at], y[at+slotWidth] = gain*d[at], gain*d[at+slotWidth]
			peak, power, excess = flushed(peak), flushed(power), flushed(excess)
		}
		state[band], state[slotWidth+band], state[2*slotWidth+band] = peak, power, excess
	}
}
