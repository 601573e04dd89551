package gpu

import "github.com/phasemill/phasemill/internal/kernel"

// allPassTable's key is the width of the grid.
var allPassTable = table[int]{kernel.AllPassTable}

func (b *backend) Decorrelate(spectra, state kernel.Grid, d kernel.Decorrelator) {
	const (
		history        = kernel.DecorrelatorHistory
		filtered, long = kernel.AllPassBands, kernel.LongDelayBands
		// Each row loops over the links and their memory.
		rows = maxLoops / (2 * kernel.LinkMemory)
	)
	for row := history; row < spectra.Rows; row += rows {
		b.shader("decorrelate").grids(spectra.Slice(row-history, min(row+rows, spectra.Rows)), state).
			tables(allPassTable.of(b, spectra.Width)).
			ints(d.From, d.To, history, filtered, long, d.Delay(0), d.Delay(filtered), d.Delay(long)).
			floats(kernel.PeakDecay, kernel.DuckSmoothing, kernel.DuckWeight).each(spectra.Width)
	}
}
