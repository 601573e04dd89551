package downmix

import (
	"github.com/phasemill/phasemill/internal/kernel"
	"github.com/phasemill/phasemill/internal/stream"
)

// aligner makes the correction to a static mix, on one tiling.
type aligner struct {
	k kernel.Backend
	tiling
	routing  *kernel.Routing
	strength float64
}

// workspace holds the grids for a stretch between sets+1 parameter sets.
type workspace struct {
	spectra, covariance, alignment, matrices, mixed kernel.Grid
}

// shapes returns a workspace's grids, without their buffers.
func (a aligner) shapes(sets, width int) workspace {
	r := a.routing
	grid := func(rows, planes int) kernel.Grid {
		return kernel.Grid{Rows: rows, Planes: planes, Width: width}
	}
	return workspace{
		spectra:    grid(sets*a.step+a.windowRows(), 2*r.Inputs),
		covariance: grid(sets+1, r.CovariancePlanes()),
		alignment:  grid(sets+1, r.AlignmentPlanes()),
		matrices:   grid(sets+1, 2*len(r.Entries)),
		mixed:      grid(sets*a.step+a.bank.Shape().RowHistory, 2*len(r.Outputs)),
	}
}

func (w *workspace) grids() [5]*kernel.Grid {
	return [...]*kernel.Grid{&w.spectra, &w.covariance, &w.alignment, &w.matrices, &w.mixed}
}

func (w workspace) footprint() (n int) {
	for _, g := range w.grids() {
		n = max(n, g.Flat().Len)
	}
	return n
}

func (w workspace) allocate(arena *stream.Arena) workspace {
	for _, g := range w.grids() {
		*g = arena.Grid(g.Rows, g.Planes, g.Width)
	}
	return w
}

// after returns g without its first rows.
func after(g kernel.Grid, rows int) kernel.Grid { return g.Slice(rows, g.Rows) }
