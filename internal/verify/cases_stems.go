package verify

import (
	"fmt"
	"slices"

	"github.com/phasemill/phasemill/internal/kernel"
)

func stemsKernels() []Kernel {
	return []Kernel{
		{
			Name: "CorrelateCells", LimitDB: LinearDB,
			Typical: func(frames int) Case { return correlateCells(typicalCells(frames, 28)) },
			Edges:   edgeCells(correlateCells),
		},
		{
			Name: "WeighCells", LimitDB: LinearDB,
			Typical: func(frames int) Case { return weighCells(typicalCells(frames, 2), false) },
			Edges: slices.Concat(
				edgeCells(func(c cellCase) Case { return weighCells(c, false) }),
				edgeCells(func(c cellCase) Case { return weighCells(c, true) }),
			),
		},
		{
			Name: "MixDelayed", LimitDB: LinearDB,
			Typical: func(frames int) Case { return mixDelayed(4, max(frames/512, 1), 512, 2, noise) },
			Edges: slices.Concat(
				extremes(func(fill content) Case { return mixDelayed(2, 3, 24, 2, fill) }),
				[]Case{mixDelayed(1, 1, 8, 1, noise), mixDelayed(9, 7, 64, 0, noise), mixDelayed(3, 9, 16, 20, noise)},
			),
		},
	}
}

// cellCase is the shape and content of a call that takes a partition.
type cellCase struct {
	edges          []int
	rows, channels int
	fill           content
}

func typicalCells(frames, channels int) cellCase {
	edges := []int{0, 2, 3, 5, 7, 10, 14, 19, 25, 32, 41, 53, 67, 85, 108, 136, 171, 215, 271, 340, 513}
	return cellCase{edges, max(frames/512, 1), channels, noise}
}

func edgeCells(build func(cellCase) Case) []Case {
	return append(
		extremes(func(fill content) Case { return build(cellCase{[]int{0, 1, 9, 33}, 3, 2, fill}) }),
		build(cellCase{[]int{0, 17}, 1, 1, noise}),
		build(cellCase{[]int{0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15, 24}, 2, 5, noise}),
	)
}

func (c cellCase) newCase(more string, setup func(f *fixture, p *kernel.Partition, src kernel.Grid) func()) Case {
	bins := c.edges[len(c.edges)-1]
	name := fmt.Sprintf("%d channels, %d rows, %d bins in %d cells, %s%s", c.channels, c.rows, bins, len(c.edges)-1, c.fill, more)
	return newCase(name, c.rows*(bins-1), func(f *fixture) func() {
		return setup(f, kernel.Divide(c.edges), f.spectra(c.rows, c.channels, bins, c.fill))
	})
}

func correlateCells(c cellCase) Case {
	return c.newCase("", func(f *fixture, p *kernel.Partition, src kernel.Grid) func() {
		// Each channel is taken with itself and with the next.
		pairs := f.signalOf(2, 2*c.channels, func(side, q int) float64 { return float64((q + side) / 2 % c.channels) })
		dst := f.outGrid(c.rows, pairs.Len, p.Width())
		return func() { f.k.CorrelateCells(dst, src, src, pairs, p) }
	})
}

func weighCells(c cellCase, add bool) Case {
	return c.newCase(fmt.Sprintf(", add %t", add), func(f *fixture, p *kernel.Partition, src kernel.Grid) func() {
		const outputs, terms = 2, 3
		inputs := f.signalOf(outputs, terms, func(o, t int) float64 { return float64((o + 2*t) % c.channels) })
		// Every third plane is zero, which a back end may skip.
		gains := f.gridOf(c.rows, outputs*terms, p.Width(), func(row, plane, _ int) float64 {
			return float64((row+plane)%3) * signed(f.random)
		})
		dst := f.spectra(c.rows, outputs, p.Edges[p.Cells()], noise)
		f.inPlace()
		return func() { f.k.WeighCells(dst, src, gains, inputs, p, add) }
	})
}

// mixDelayed has two outputs. Even paths have a whole, fixed delay, and odd ones
// wander by up to swing samples.
func mixDelayed(inputs, hops, hop, swing int, fill content) Case {
	name := fmt.Sprintf("%d to 2, %d hops of %d, swing %d, %s", inputs, hops, hop, swing, fill)
	return newCase(name, hops*hop, func(f *fixture) func() {
		history := 2*kernel.SplineReach + swing + 1
		dst, src := f.outSignal(2, hops*hop), f.signal(inputs, history+hops*hop, fill)
		gains := f.signalOf(2*inputs, hops+1, func(path, j int) float64 { return float64((path+j/2+1)%3) * signed(f.random) })
		delays := f.signalOf(2*inputs, hops+1, func(path, _ int) float64 {
			return kernel.SplineReach + float64(path%2)*(0.5+float64(swing)*f.random.Float64())
		})
		return func() { f.k.MixDelayed(dst, src, gains, delays, hop) }
	})
}
