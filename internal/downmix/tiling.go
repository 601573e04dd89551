package downmix

import (
	"slices"

	"github.com/phasemill/phasemill/internal/kernel"
)

// tiling is a filter bank, and how its rows are grouped into parameter sets.
type tiling struct {
	bank kernel.Bank
	step int // rows from one set to the next
	// window weights the rows round a set. Its length is even, and at least 2·step.
	window      *kernel.Window
	regulariser kernel.Regulariser
}

// The FFT sizes of Fine at 48 kHz: 85 ms and 5 ms.
const (
	longSize   = 4096
	shortRatio = 16
)

var (
	// slotWindow is a triangle of 64 slots, which overlap-adds to one.
	slotWindow = func() *kernel.Window {
		w := &kernel.Window{Weights: make([]float64, 64)}
		for n := range 32 {
			w.Weights[n] = (float64(n) + 0.5) / 32
			w.Weights[63-n] = w.Weights[n]
		}
		return w
	}()
	// Eight frames keep chance coherence low without averaging across bins, which
	// would blur neighbouring partials together.
	longWindow  = &kernel.Window{Weights: slices.Repeat([]float64{1}, 8)}
	shortWindow = &kernel.Window{Weights: slices.Repeat([]float64{1}, 16)}
)

// longSizeAt returns the long FFT's size at a sample rate.
func longSizeAt(rateHz int) int {
	return max(kernel.SizeAt(longSize, rateHz), shortRatio*kernel.MinSTFTSize)
}

// steadyTiling returns the tiling that a method runs all the time. Both let a
// phase turn by 0.15π in 2048 samples at 48 kHz.
func steadyTiling(method Method, rateHz int) tiling {
	if method == QMF {
		return tiling{kernel.QMF{}, 32, slotWindow, kernel.Regulariser{StepHalfTurns: 0.15, AcrossBands: true}}
	}
	return tiling{kernel.SineSTFT(longSizeAt(rateHz)), 2, longWindow, kernel.Regulariser{StepHalfTurns: 0.3}}
}

// storedTiling returns the tiling of side information, which is part of its
// format. For Fine it has half as many sets.
func storedTiling(method Method, rateHz int) tiling {
	t := steadyTiling(method, rateHz)
	if method == Fine {
		t.step, t.regulariser.StepHalfTurns = 2*t.step, 2*t.regulariser.StepHalfTurns
	}
	return t
}

// briefTiling returns the tiling that Fine uses round onsets, where phases may
// jump, so that it needs no regulariser.
func briefTiling(rateHz int) tiling {
	return tiling{bank: kernel.SineSTFT(longSizeAt(rateHz) / shortRatio), step: 8, window: shortWindow}
}

func (t tiling) windowRows() int { return len(t.window.Weights) }

// setFrames returns the number of samples from one set to the next.
func (t tiling) setFrames() int { return t.step * t.bank.Shape().Hop }
