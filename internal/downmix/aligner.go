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
	gains    kernel.Grid
	strength float64
}

// workspace holds the grids for a stretch between sets+1 parameter sets.
type workspace struct {
	spectra, covariance, alignment, matrices, mixed kernel.Grid
}

// shapes returns a workspace's grids, without their buffers.
func (a aligner) shapes(sets int) workspace {
	shape, r := a.bank.Shape(), a.routing
	grid := func(rows, planes int) kernel.Grid {
		return kernel.Grid{Rows: rows, Planes: planes, Width: shape.Width()}
	}
	return workspace{
		spectra:    grid(sets*a.step+a.windowRows(), 2*r.Inputs),
		covariance: grid(sets+1, r.CovariancePlanes()),
		alignment:  grid(sets+1, r.AlignmentPlanes()),
		matrices:   grid(sets+1, 2*len(r.Entries)),
		mixed:      grid(sets*a.step+shape.RowHistory, 2*len(r.Outputs)),
	}
}

func (w *workspace) grids() [5]*kernel.Grid {
	return [...]*kernel.Grid{&w.spectra, &w.covariance, &w.alignment, &w.matrices, &w.mixed}
}

func (a aligner) footprint(sets int) (n int) {
	w := a.shapes(sets)
	for _, g := range w.grids() {
		n = max(n, g.Flat().Len)
	}
	return n
}

func (a aligner) newWorkspace(arena *stream.Arena, sets int) workspace {
	w := a.shapes(sets)
	for _, g := range w.grids() {
		*g = arena.Grid(g.Rows, g.Planes, g.Width)
	}
	return w
}

// steadyAligner runs over the whole track, each block going on from the last.
type steadyAligner struct {
	aligner
	spectra, alignment, matrices, mixed *stream.History
}

func newSteadyAligner(arena *stream.Arena, a aligner) *steadyAligner {
	w := a.shapes(0)
	history := func(g kernel.Grid, rows int) *stream.History { return arena.History(1, rows*g.RowLen()) }
	return &steadyAligner{
		aligner:   a,
		spectra:   history(w.spectra, a.windowRows()-a.step),
		alignment: history(w.alignment, 1),
		matrices:  history(w.matrices, 1),
		mixed:     history(w.mixed, a.bank.Shape().RowHistory),
	}
}

func (a *steadyAligner) sets(frames int) int { return frames / a.setFrames() }

// latency is the bank's delay, plus the half of the window that looks ahead.
func (a *steadyAligner) latency() int {
	shape := a.bank.Shape()
	return shape.Delay + a.windowRows()/2*shape.Hop
}

// analyse takes a block, with which src ends, into the filter bank, and returns
// w cut to its size. Row 0 of alignment and of matrices is the last set of the
// block before.
func (a *steadyAligner) analyse(b *stream.Block, src kernel.Signal, w workspace) workspace {
	shape, sets := a.bank.Shape(), a.sets(b.Frames)
	rows, back := sets*a.step, a.windowRows()-a.step
	w = workspace{
		spectra:    w.spectra.Slice(0, back+rows),
		covariance: w.covariance.Slice(0, sets),
		alignment:  w.alignment.Slice(0, 1+sets),
		matrices:   w.matrices.Slice(0, 1+sets),
		mixed:      w.mixed.Slice(0, shape.RowHistory+rows),
	}
	a.bank.Analyse(a.k, w.spectra.Slice(back, back+rows), src.Slice(src.Len-b.Frames-shape.SampleHistory, src.Len))
	a.spectra.Carry(b, w.spectra.Flat())
	return w
}

// after returns g without its first rows.
func after(g kernel.Grid, rows int) kernel.Grid { return g.Slice(rows, g.Rows) }

// covary finds the covariances of the spectra.
func (a aligner) covary(w workspace) {
	a.k.Covariance(w.covariance, w.spectra, a.routing, a.step, a.window)
}

// align finds the phasors from the covariances.
func (a *steadyAligner) align(b *stream.Block, w workspace) {
	a.k.Align(after(w.alignment, 1), w.covariance, a.gains, a.routing, a.strength)
	a.alignment.Around(b, w.alignment.Flat(), func() { a.k.Regularise(w.alignment, a.routing, a.regulariser) })
}

// correct sets dst to the correction, given the phasors and covariances.
func (a *steadyAligner) correct(b *stream.Block, dst kernel.Signal, w workspace) {
	a.k.Scale(after(w.matrices, 1), after(w.alignment, 1), w.covariance, a.gains, a.routing)
	a.matrices.Carry(b, w.matrices.Flat())

	centre := a.windowRows()/2 - a.step // of the window of the set in row 0
	mixed := after(w.mixed, a.bank.Shape().RowHistory)
	a.k.MixTiles(mixed, w.spectra.Slice(centre, centre+mixed.Rows), w.matrices, a.routing, a.step)
	a.mixed.Carry(b, w.mixed.Flat())
	a.bank.Synthesise(a.k, dst, w.mixed)
}

// briefAligner keeps nothing from block to block, so it need run only where it
// is heard. Its bank is an STFT.
type briefAligner struct{ aligner }

type briefWorkspace struct {
	workspace
	correction, gate kernel.Signal
	upload           [][]float64
}

// sets counts one more than the frames span, for the rows that overlap their end.
func (a *briefAligner) sets(frames int) int { return frames/a.setFrames() + 1 }

// gateHop is the spacing of the points of a gate.
func (a *briefAligner) gateHop() int { return 2 * a.bank.Shape().Hop }

// lookBack is how much input is needed ahead of the first sample of a correction.
func (a *briefAligner) lookBack() int {
	shape := a.bank.Shape()
	return shape.SampleHistory + a.windowRows()/2*shape.Hop
}

func (a *briefAligner) newWorkspace(arena *stream.Arena, frames int) briefWorkspace {
	return briefWorkspace{
		workspace:  a.aligner.newWorkspace(arena, a.sets(frames)),
		correction: arena.Signal(len(a.routing.Outputs), frames),
		gate:       arena.Signal(1, frames/a.gateHop()+1),
		upload:     make([][]float64, 1),
	}
}

// fadeIn crossfades dst to this aligner's correction, as far as gate is open.
// Sample 0 of dst lines up with sample start of src.
func (a *briefAligner) fadeIn(dst, src kernel.Signal, start int, gate []float64, w briefWorkspace) {
	hop := a.gateHop()
	from, to := openSpan(gate[:dst.Len/hop+1], a.setFrames()/hop)
	if from == to {
		return
	}
	correction := w.correction.Slice(0, (to-from)*hop)
	a.correct(correction, src.Slice(start+from*hop-a.lookBack(), src.Len), w.workspace)
	w.upload[0] = gate[from : to+1]
	points := w.gate.Slice(0, to-from+1)
	a.k.Upload(points, w.upload)
	a.k.Crossfade(dst.Slice(from*hop, to*hop), correction, points, hop)
}

// correct sets dst to the correction for the input that starts lookBack into src.
func (a *briefAligner) correct(dst, src kernel.Signal, w workspace) {
	k, r, shape, sets := a.k, a.routing, a.bank.Shape(), a.sets(dst.Len)
	rows, centre := sets*a.step, a.windowRows()/2
	spectra, mixed := w.spectra.Slice(0, rows+a.windowRows()), w.mixed.Slice(0, rows)
	covariance, alignment, matrices := w.covariance.Slice(0, sets+1), w.alignment.Slice(0, sets+1), w.matrices.Slice(0, sets+1)

	a.bank.Analyse(k, spectra, src.Slice(0, shape.SampleHistory+spectra.Rows*shape.Hop))
	k.Covariance(covariance, spectra, r, a.step, a.window)
	k.Align(alignment, covariance, a.gains, r, a.strength)
	k.Scale(matrices, alignment, covariance, a.gains, r)
	k.MixTiles(mixed, spectra.Slice(centre, centre+rows), matrices, r, a.step)
	a.bank.Synthesise(k, dst, mixed.Slice(0, shape.RowHistory+dst.Len/shape.Hop))
}
