package cpuref

import "github.com/phasemill/phasemill/internal/kernel"

func (backend) Decorrelate(spectra, state kernel.Grid, d kernel.Decorrelator) {
	const history = kernel.DecorrelatorHistory
	eachTile(spectra.Slice(history, spectra.Rows), func(now tile, row, band int) {
		memory := tileAt(state, 0, band)
		y := tileAt(spectra, history+row-d.Delay(band), band).complex(d.From)
		if band < kernel.AllPassBands {
			y = allPass(y, kernel.AllPasses[band], memory)
		}
		now.setComplex(d.To, times(ducking(now.complex(d.From), memory), y))
	})
}

func allPass(y complex128, filter kernel.AllPass, memory tile) complex128 {
	y *= filter.Turn
	newest := 0
	for i, link := range filter.Links {
		oldest := newest + kernel.LinkDelays[i] - 1
		delayed := link.Turn * memory.complex(oldest)
		w := y + times(link.Gain, delayed)
		y = delayed - times(link.Gain, w)
		for q := oldest; q > newest; q-- {
			memory.setComplex(q, memory.complex(q-1))
		}
		memory.setComplex(newest, w)
		newest = oldest + 1
	}
	return y
}

// ducking returns the ducker's gain.
func ducking(x complex128, memory tile) float64 {
	p := real(x)*real(x) + imag(x)*imag(x)
	peak := max(kernel.PeakDecay*memory.real(kernel.PeakPlane), p)
	power, excess := memory.real(kernel.SmoothPowerPlane), memory.real(kernel.ExcessPlane)
	power += kernel.DuckSmoothing * (p - power)
	excess += kernel.DuckSmoothing * (peak - p - excess)
	memory.setReal(kernel.PeakPlane, peak)
	memory.setReal(kernel.SmoothPowerPlane, power)
	memory.setReal(kernel.ExcessPlane, excess)
	return min(1, (power+kernel.PowerFloor)/(kernel.DuckWeight*excess+kernel.PowerFloor))
}
