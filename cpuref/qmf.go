package cpuref

import (
	"math"
	"math/cmplx"
	"sync"

	"github.com/phasemill/phasemill/internal/kernel"
)

const (
	bands = kernel.QMFBands
	taps  = kernel.QMFTaps
	// The modulation changes sign every period taps, so the prototype's taps can
	// be folded onto one period first.
	period = 2 * bands
)

// modulation is exp(jπ(k+½)(m − 319.5)/64) as [k][m], for one period.
var modulation = sync.OnceValue(func() *[bands][period]complex128 {
	var table [bands][period]complex128
	for k := range bands {
		for m := range period {
			table[k][m] = cmplx.Rect(1, math.Pi*(float64(k)+0.5)*(float64(m)-(taps-1)/2.0)/bands)
		}
	}
	return &table
})

// signedTap is p[m] with the sign that the modulation has in m's period.
func signedTap(m int) float64 { return kernel.QMFPrototype[m] * float64(1-m/period%2*2) }

func (backend) AnalyseQMF(dst kernel.Grid, src kernel.Signal) {
	slots := make([][bands]complex128, dst.Rows+kernel.HybridTaps-1)
	for c := range src.Channels {
		for s := range slots {
			slots[s] = analyseSlot(channel(src, c)[s*bands:][:taps])
		}
		eachTile(dst, func(t tile, row, b int) {
			var sum complex128
			if b < kernel.HybridBandCount {
				band := &kernel.HybridBands[b]
				for i, tap := range band.Taps {
					sum += tap * slots[row+kernel.HybridTaps-1-i][band.Source]
				}
				sum = mirror(band, sum)
			}
			t.setComplex(c, sum)
		})
	}
}

func analyseSlot(x []float64) (slot [bands]complex128) {
	var folded [period]float64
	for m := range taps {
		folded[m%period] += signedTap(m) * x[taps-1-m]
	}
	for k := range bands {
		var sum complex128
		for m, turn := range &modulation()[k] {
			sum += times(folded[m], turn)
		}
		slot[k] = sum
	}
	return slot
}

func (backend) SynthesiseQMF(dst kernel.Signal, src kernel.Grid) {
	for c := range dst.Channels {
		y := channel(dst, c)
		clear(y)
		for row := range src.Rows {
			var slot [bands]complex128
			for b := range kernel.HybridBands {
				band := &kernel.HybridBands[b]
				slot[band.Source] += mirror(band, tileAt(src, row, b).complex(c))
			}
			var folded [period]float64
			for k, x := range slot {
				for m, turn := range &modulation()[k] {
					folded[m] += real(x * turn)
				}
			}
			start := (row - kernel.QMF{}.Shape().RowHistory) * bands
			for m := max(0, -start); m < min(taps, len(y)-start); m++ {
				y[start+m] += signedTap(m) * folded[m%period]
			}
		}
	}
}

func mirror(band *kernel.HybridBand, x complex128) complex128 {
	if band.Mirrored {
		return cmplx.Conj(x)
	}
	return x
}
