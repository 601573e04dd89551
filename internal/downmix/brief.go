package downmix

import (
	"github.com/phasemill/phasemill/internal/kernel"
	"github.com/phasemill/phasemill/internal/stream"
)

// briefAligner keeps nothing from block to block, so it need run only where it
// is heard. Its bank is an STFT.
type briefAligner struct {
	aligner
	gains kernel.Grid
}

type briefWorkspace struct {
	workspace
	correction, gate kernel.Signal
	upload           [][]float64
}

// sets counts one more than the frames span, for the rows that overlap their end.
func (a *briefAligner) sets(frames int) int { return frames/a.setFrames() + 1 }

func (a *briefAligner) footprint(frames int) int {
	return a.shapes(a.sets(frames), a.bank.Shape().Width()).footprint()
}

// gateHop is the spacing of the points of a gate.
func (a *briefAligner) gateHop() int { return 2 * a.bank.Shape().Hop }

// lookBack is how much input is needed ahead of the first sample of a correction.
func (a *briefAligner) lookBack() int {
	shape := a.bank.Shape()
	return shape.SampleHistory + a.windowRows()/2*shape.Hop
}

func (a *briefAligner) newWorkspace(arena *stream.Arena, frames int) briefWorkspace {
	return briefWorkspace{
		workspace:  a.shapes(a.sets(frames), a.bank.Shape().Width()).allocate(arena),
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
