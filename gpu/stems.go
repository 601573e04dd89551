package gpu

import "github.com/phasemill/phasemill/internal/kernel"

var (
	cellEdgeTable = table[*kernel.Partition]{func(p *kernel.Partition) []float64 { return wholeNumbers(p.Edges) }}
	cellOfTable   = table[*kernel.Partition]{func(p *kernel.Partition) []float64 { return wholeNumbers(p.CellOf) }}
)

func wholeNumbers(numbers []int) []float64 {
	values := make([]float64, len(numbers))
	for i, n := range numbers {
		values[i] = float64(n)
	}
	return values
}

func (b *backend) CorrelateCells(dst, x, y kernel.Grid, pairs kernel.Signal, p *kernel.Partition) {
	edges := cellEdgeTable.of(b, p)
	b.shader("correlate_cells").grids(dst, x, y).signals(pairs).tables(edges).loops(x.Width).each(dst.Rows * dst.RowLen())
}

func (b *backend) WeighCells(dst, src, gains kernel.Grid, inputs kernel.Signal, p *kernel.Partition, add bool) {
	cells := cellOfTable.of(b, p)
	b.shader("weigh_cells").grids(dst, src, gains).signals(inputs).tables(cells).ints(flag(add)).
		each(dst.Rows * inputs.Channels * dst.Width)
}

func (b *backend) MixDelayed(dst, src, gains, delays kernel.Signal, hop int) {
	b.shader("mix_delayed").signals(dst, src, gains, delays).ints(hop).each(dst.Channels * dst.Len)
}
