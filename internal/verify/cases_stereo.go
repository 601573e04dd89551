package verify

import (
	"fmt"
	"slices"

	"github.com/phasemill/phasemill/internal/kernel"
)

var firstDecorrelator = kernel.Decorrelator{From: 0, To: 1}

func stereoKernels() []Kernel {
	return []Kernel{{
		Name: "Decorrelate", LimitDB: LinearDB,
		Typical: func(frames int) Case { return decorrelate(max(frames/kernel.QMFBands, 1), firstDecorrelator, noise) },
		Edges: slices.Concat(
			extremes(func(fill content) Case { return decorrelate(37, firstDecorrelator, fill) }),
			[]Case{
				decorrelate(1, firstDecorrelator, noise),
				decorrelate(70, kernel.Decorrelator{From: 1, To: 4, Variant: 3}, noise),
				decorrelate(2600, kernel.Decorrelator{From: 1, To: 0, Variant: kernel.DecorrelatorVariants - 1}, noise),
			},
		),
	}}
}

func decorrelate(rows int, d kernel.Decorrelator, fill content) Case {
	name := fmt.Sprintf("%d rows, %d to %d, variant %d, %s", rows, d.From, d.To, d.Variant, fill)
	return newCase(name, rows*kernel.QMFBands, func(f *fixture) func() {
		const history, earlier = kernel.DecorrelatorHistory, 20
		channels := max(d.From, d.To) + 1
		spectra := f.spectra(history+rows, channels, kernel.HybridBandCount, fill)
		f.inPlace()
		state := f.computed(func(ref *fixture) kernel.Grid {
			left := ref.gridOf(1, kernel.DecorrelatorPlanes, spectra.Width, func(int, int, int) float64 { return 0 })
			ref.k.Decorrelate(ref.spectra(history+earlier, channels, kernel.HybridBandCount, fill), left, d)
			return left
		})
		f.inPlace()
		return func() { f.k.Decorrelate(spectra, state, d) }
	})
}
