package downmix

import (
	"github.com/phasemill/phasemill/internal/kernel"
	"github.com/phasemill/phasemill/internal/stream"
)

// steadyAligner runs over the whole track, each block going on from the last.
//
// Between analysis and synthesis it can work on a strip of bands at a time, for
// a back end whose cache would not hold them all.
type steadyAligner struct {
	aligner
	strips []strip
	mixed  *stream.History
}

// strip is a range of bands, with what it hands from block to block.
type strip struct {
	from, width                  int
	gains                        kernel.Grid
	spectra, alignment, matrices *stream.History
}

// newSteadyAligner makes strips of at most maxBands, or with 0, a single one.
// gains returns a strip's; it may be nil if no phases will be found.
func newSteadyAligner(arena *stream.Arena, a aligner, maxBands int, gains func(from, width int) kernel.Grid) *steadyAligner {
	history := func(g kernel.Grid, rows int) *stream.History { return arena.History(1, rows*g.RowLen()) }
	shape := a.bank.Shape()
	steady := &steadyAligner{aligner: a, mixed: history(a.shapes(0, shape.Width()).mixed, shape.RowHistory)}
	width := shape.Width()
	if maxBands > 0 && !a.regulariser.AcrossBands {
		count := (width + maxBands - 1) / maxBands
		width = kernel.Pad((width + count - 1) / count)
	}
	for from := 0; from < shape.Width(); from += width {
		s := strip{from: from, width: min(width, shape.Width()-from)}
		w := a.shapes(0, s.width)
		s.spectra, s.alignment, s.matrices = history(w.spectra, a.rowsBack()), history(w.alignment, 1), history(w.matrices, 1)
		if gains != nil {
			s.gains = gains(s.from, s.width)
		}
		steady.strips = append(steady.strips, s)
	}
	return steady
}

func (a *steadyAligner) sets(frames int) int { return frames / a.setFrames() }

// rowsBack is how far the first window of a block reaches into the block before.
func (a aligner) rowsBack() int { return a.windowRows() - a.step }

// latency is the bank's delay, plus the half of the window that looks ahead.
func (a *steadyAligner) latency() int {
	shape := a.bank.Shape()
	return shape.Delay + a.windowRows()/2*shape.Hop
}

// steadyWorkspace holds one strip, and a block's rows in all bands on either
// side of it. With a single strip, those are the strip's own.
type steadyWorkspace struct {
	workspace
	analysed, corrected kernel.Grid
}

func (a *steadyAligner) footprint(frames int) int {
	whole := a.shapes(a.sets(frames), a.bank.Shape().Width())
	return max(a.shapes(a.sets(frames), a.strips[0].width).footprint(), whole.spectra.Flat().Len, whole.mixed.Flat().Len)
}

func (a *steadyAligner) newWorkspace(arena *stream.Arena, frames int) steadyWorkspace {
	w := steadyWorkspace{workspace: a.shapes(a.sets(frames), a.strips[0].width).allocate(arena)}
	if w.analysed, w.corrected = after(w.spectra, a.rowsBack()), w.mixed; len(a.strips) > 1 {
		shape := a.bank.Shape()
		w.analysed = arena.Grid(frames/shape.Hop, w.spectra.Planes, shape.Width())
		w.corrected = arena.Grid(w.mixed.Rows, w.mixed.Planes, shape.Width())
	}
	return w
}

// analyse takes a block, with which src ends, into the filter bank.
func (a *steadyAligner) analyse(b *stream.Block, src kernel.Signal, w *steadyWorkspace) {
	shape := a.bank.Shape()
	a.bank.Analyse(a.k, w.analysed.Slice(0, b.Frames/shape.Hop), src.Slice(src.Len-b.Frames-shape.SampleHistory, src.Len))
}

// bandsOf returns some bands of a grid, with a channel for each plane of each row.
func bandsOf(g kernel.Grid, from, width int) kernel.Signal {
	return kernel.Signal{Buf: g.Buf, Offset: g.Offset + from, Stride: g.Width, Channels: g.Rows * g.Planes, Len: width}
}

// take returns the workspace cut to a strip of a block, with its spectra. Row 0
// of its alignment and matrices is the last set of the block before.
func (a *steadyAligner) take(b *stream.Block, s *strip, whole *steadyWorkspace) workspace {
	sets, w := a.sets(b.Frames), whole.workspace
	rows := sets * a.step
	for _, g := range w.grids() {
		g.Width = s.width
	}
	w.spectra.Rows, w.mixed.Rows = a.rowsBack()+rows, a.bank.Shape().RowHistory+rows
	w.covariance.Rows, w.alignment.Rows, w.matrices.Rows = sets, 1+sets, 1+sets
	if len(a.strips) > 1 {
		a.k.Copy(bandsOf(after(w.spectra, a.rowsBack()), 0, s.width), bandsOf(whole.analysed.Slice(0, rows), s.from, s.width))
	}
	s.spectra.Carry(b, w.spectra.Flat())
	return w
}

// covary finds the covariances of the spectra.
func (a *steadyAligner) covary(w workspace) {
	a.k.Covariance(w.covariance, w.spectra, a.routing, a.step, a.window)
}

// align finds the phasors from the covariances.
func (a *steadyAligner) align(b *stream.Block, s *strip, w workspace) {
	a.k.Align(after(w.alignment, 1), w.covariance, s.gains, a.routing, a.strength)
	s.alignment.Around(b, w.alignment.Flat(), func() { a.k.Regularise(w.alignment, a.routing, a.regulariser) })
}

// correct works out a strip's correction, given its phasors and covariances.
func (a *steadyAligner) correct(b *stream.Block, s *strip, w workspace, whole *steadyWorkspace) {
	a.k.Scale(after(w.matrices, 1), after(w.alignment, 1), w.covariance, s.gains, a.routing)
	s.matrices.Carry(b, w.matrices.Flat())

	centre, history := a.windowRows()/2-a.step, a.bank.Shape().RowHistory // the first, of the set in row 0
	mixed := after(w.mixed, history)
	a.k.MixTiles(mixed, w.spectra.Slice(centre, centre+mixed.Rows), w.matrices, a.routing, a.step)
	if len(a.strips) > 1 {
		a.k.Copy(bandsOf(whole.corrected.Slice(history, w.mixed.Rows), s.from, s.width), bandsOf(mixed, 0, s.width))
	}
}

// synthesise sets dst to the correction of all strips.
func (a *steadyAligner) synthesise(b *stream.Block, dst kernel.Signal, w *steadyWorkspace) {
	shape := a.bank.Shape()
	corrected := w.corrected.Slice(0, shape.RowHistory+b.Frames/shape.Hop)
	a.mixed.Carry(b, corrected.Flat())
	a.bank.Synthesise(a.k, dst, corrected)
}
