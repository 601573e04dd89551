package stereo

import (
	"slices"

	"github.com/phasemill/phasemill/internal/audio"
	"github.com/phasemill/phasemill/internal/kernel"
	"github.com/phasemill/phasemill/internal/stage"
	"github.com/phasemill/phasemill/internal/stream"
)

var (
	bank = kernel.QMF{}.Shape()
	// latency is the bank's delay, and the frame that the timeline looks ahead.
	latency    = bank.Delay + frameSamples
	cellWindow = &kernel.Window{Weights: slices.Repeat([]float64{1}, cellSlots)}
)

// wiring is the fixed part of a mixer. Its inputs are the source's channels, and
// then the output of each decorrelator.
type wiring struct {
	// routing has an entry wherever a matrix may have a weight.
	routing *kernel.Routing
	// plain, as [output][channel], is applied to the samples themselves, and only
	// the rest of a matrix in the bank. So the bank's error never reaches mono.
	plain         [][]float64
	decorrelators []kernel.Decorrelator
	// onsets is nil if they are not looked for.
	onsets *onsets
	// finish is as in stream.Config.
	finish func() error
}

// mixer is what the lanes of one encoder or decoder share.
type mixer struct {
	k kernel.Backend
	wiring
	direct   *kernel.Routing // of plain
	states   []kernel.Grid   // of the decorrelators
	timeline *timeline
	turn     stream.Turn // guards timeline

	inputPast, spectraPast, mixedPast *stream.History
}

// mix returns src, through the matrices of d. On failure src is left open.
func mix(src audio.Source, out audio.Format, b banding, w wiring, d designer, env stage.Env) (audio.Source, error) {
	arena := stream.NewArena(env.Backend)
	m := &mixer{k: env.Backend, wiring: w, direct: kernel.Route(w.plain), timeline: newTimeline(b, w, d)}
	for range w.decorrelators {
		m.states = append(m.states, arena.Grid(1, kernel.DecorrelatorPlanes, width))
	}
	past := m.shapes(0)
	m.inputPast = arena.History(m.direct.Inputs, latency)
	m.spectraPast, m.mixedPast = arena.History(1, past.spectra.Flat().Len), arena.History(1, past.mixed.Flat().Len)
	return stream.New(src, env, arena, stream.Config{
		Format: out, Quantum: frameSamples, Latency: latency, Footprint: m.footprint, NewLane: m.newLane, Finish: w.finish,
	})
}

// workspace holds the grids of a block.
type workspace struct{ spectra, cells, matrices, mixed kernel.Grid }

// shapes returns the grids for a number of samples, without their buffers.
func (m *mixer) shapes(samples int) workspace {
	r, frames := m.routing, samples/frameSamples
	grid := func(rows, planes int) kernel.Grid { return kernel.Grid{Rows: rows, Planes: planes, Width: width} }
	return workspace{
		spectra:  grid((1+frames)*frameSlots, 2*r.Inputs),
		cells:    grid(frames*frameCells, r.CovariancePlanes()),
		matrices: grid(1+frames*maxKnots, 2*len(r.Entries)),
		mixed:    grid(bank.RowHistory+frames*frameSlots, 2*len(r.Outputs)),
	}
}

func (w *workspace) grids() [4]*kernel.Grid {
	return [...]*kernel.Grid{&w.spectra, &w.cells, &w.matrices, &w.mixed}
}

// footprint leaves out the signals, which are smaller than their grids.
func (m *mixer) footprint(samples int) (n int) {
	w := m.shapes(samples)
	for _, g := range w.grids() {
		n = max(n, g.Flat().Len)
	}
	return n
}

// lane does the blocks of a mixer.
type lane struct {
	*mixer
	workspace
	in, out kernel.Signal

	found      []schedule // the onsets of each frame
	downloaded audio.Block
	folded     []float64
	knots      knots
	upload     audio.Block // has the rows of knots
}

func (m *mixer) newLane(a *stream.Arena, samples int) stream.Lane {
	l := &lane{mixer: m, workspace: m.shapes(samples), found: make([]schedule, samples/frameSamples)}
	for _, g := range l.grids() {
		*g = a.Grid(g.Rows, g.Planes, g.Width)
	}
	l.in, l.out = a.Signal(m.direct.Inputs, latency+samples), a.Signal(len(m.plain), samples)
	l.downloaded, l.upload = a.Block(1, l.cells.Flat().Len), a.Block(1, l.matrices.Flat().Len)
	l.folded = a.Block(1, l.cells.Rows*l.cells.Planes*m.timeline.count())[0]
	l.knots = knots{rows: l.upload[0], slots: make([]int, 0, l.matrices.Rows)}
	clear(l.knots.rows) // for the padding
	return l
}

func (l *lane) Load(_ *stream.Block, in audio.Block, offset int) error {
	if l.onsets != nil {
		l.onsets.add(l.found, in, offset)
	}
	l.k.Upload(l.in.Slice(latency+offset, latency+offset+in.Frames()), in)
	return nil
}

func (l *lane) Process(b *stream.Block) error {
	slots := b.Frames / bank.Hop
	in, out := l.in.Slice(0, latency+b.Frames), l.out.Slice(0, b.Frames)
	spectra, mixed := l.spectra.Slice(0, frameSlots+slots), l.mixed.Slice(0, bank.RowHistory+slots)
	fresh := spectra.Slice(frameSlots, spectra.Rows)

	l.inputPast.Carry(b, in)
	l.k.AnalyseQMF(fresh, in.Slice(latency-bank.SampleHistory, in.Len))
	l.spectraPast.Around(b, spectra.Flat(), func() {
		for i, d := range l.decorrelators {
			l.k.Decorrelate(spectra.Slice(frameSlots-kernel.DecorrelatorHistory, spectra.Rows), l.states[i], d)
		}
	})
	if err := l.design(b, fresh); err != nil {
		return err
	}
	l.apply(mixed.Slice(bank.RowHistory, mixed.Rows), spectra)
	l.mixedPast.Carry(b, mixed.Flat())
	l.k.SynthesiseQMF(out, mixed)
	l.k.MixSignals(out, in.Slice(0, b.Frames), l.direct, true)
	return l.k.Download(b.Out, out)
}

// design measures the block's new spectra, and makes its knots.
func (l *lane) design(b *stream.Block, fresh kernel.Grid) error {
	cells := l.cells.Slice(0, fresh.Rows/cellSlots)
	l.k.Covariance(cells, fresh, l.routing, cellSlots, cellWindow)
	if err := l.k.Download(l.downloaded, cells.Flat()); err != nil {
		return err
	}
	folded := l.folded[:cells.Rows*cells.Planes*l.timeline.count()]
	l.timeline.fold(folded, l.downloaded[0])
	return l.turn.Do(b, func() error { return l.timeline.run(&l.knots, folded, l.found[:fresh.Rows/frameSlots]) })
}

// apply mixes src by the knots, with one call for each run of evenly spaced ones.
func (l *lane) apply(dst, src kernel.Grid) {
	steps := l.knots.slots
	l.k.Upload(l.matrices.Slice(0, 1+len(steps)).Flat(), l.upload)
	for first, from := 0, 0; first < len(steps); {
		last := first + 1
		for last < len(steps) && steps[last] == steps[first] {
			last++
		}
		to := from + (last-first)*steps[first]
		l.k.MixTiles(dst.Slice(from, to), src.Slice(from, to), l.matrices.Slice(first, last+1), l.routing, steps[first])
		first, from = last, to
	}
}
