package downmix

import (
	"fmt"
	"io"
	"slices"

	"github.com/phasemill/phasemill/internal/audio"
	"github.com/phasemill/phasemill/internal/flow"
	"github.com/phasemill/phasemill/internal/kernel"
	"github.com/phasemill/phasemill/internal/sideinfo"
	"github.com/phasemill/phasemill/internal/stage"
	"github.com/phasemill/phasemill/internal/stream"
	"github.com/phasemill/phasemill/internal/vec"
)

// Analyse returns src as it is, and writes its analysis to side as it is read:
// the phases for o.Conversion, or if that is the zero value, the covariances of
// all channels. On failure src is left open.
func Analyse(src audio.Source, side io.Writer, o Options, env stage.Env) (audio.Source, error) {
	format, h := src.Format(), header{method: o.Method, phases: o.Conversion.Matrix != nil}
	p := allPairs(format.Channels)
	if h.phases {
		if p = newPlan(o); len(p.outputs) == 0 {
			return nil, fmt.Errorf("going from %s to %s adds no channels together, so there are no phases to store; leave out --to", o.Conversion.From.Name, o.Conversion.To.Name)
		}
		h.to, h.entries = o.Conversion.To.Name, storedEntries(p)
	}
	w, err := sideinfo.NewWriter(side, sideinfo.Header{
		Method: sideinfo.Downmix, Version: storedVersion, RateHz: format.RateHz, Channels: format.Channels, Params: h.bytes(),
	})
	if err != nil {
		return nil, err
	}

	arena := stream.NewArena(env.Backend)
	a := newAnalyser(arena, env.Backend, p, o, format)
	a.coder = w.Coder()
	watched := flow.Watch(src, func(b audio.Block) error {
		w.Observe(b)
		a.frames += int64(b.Frames())
		return nil
	})
	return stream.New(watched, env, arena, stream.Config{
		Format: format, Quantum: a.steady.setFrames(), Latency: a.steady.latency(), NewLane: a.newLane,
		Footprint: a.steady.footprint,
		Finish: func() error {
			err := w.Close(a.frames)
			if err == nil && a.frames > 0 {
				env.Log.Note(fmt.Sprintf("the side information takes %.0f kb/s", float64(8*w.Size())*float64(format.RateHz)/float64(1000*a.frames)))
			}
			return err
		},
	})
}

// allPairs returns the plan of a mix in which every channel meets every other.
func allPairs(channels int) plan {
	p := plan{matrix: [][]float64{slices.Repeat([]float64{1}, channels)}}
	for in := range channels {
		p.inputs = append(p.inputs, in)
	}
	return p
}

// analyser is what the lanes of one analysis share.
type analyser struct {
	setCoder
	steady *steadyAligner
	phases bool
	inputs []int
	input  *stream.History
	wires  []delayLine // that pass the carrier on
	frames int64       // of the carrier so far
}

func newAnalyser(arena *stream.Arena, k kernel.Backend, p plan, o Options, format audio.Format) *analyser {
	a := &analyser{phases: o.Conversion.Matrix != nil, inputs: p.inputs}
	t, r := storedTiling(o.Method, format.RateHz), kernel.Route(p.matrix)
	var gains func(from, width int) kernel.Grid
	a.input = arena.History(len(p.inputs), t.bank.Shape().SampleHistory)
	if a.phases {
		a.form, gains = newPhaseForm(r, t.bank.Shape()), p.gains(arena, r, t.bank, format.RateHz)
	} else {
		a.form = newCovarianceForm(format.Channels, p.inputs, r, t.bank.Shape())
	}
	a.steady = newSteadyAligner(arena, aligner{k, t, r, o.Strength}, 0, gains)
	for range format.Channels {
		a.wires = append(a.wires, newDelayLine(a.steady.latency()))
	}
	return a
}

type analyserLane struct {
	*analyser
	history int
	in      kernel.Signal
	work    steadyWorkspace
	sets    audio.Block
	view    [][]float64
}

func (a *analyser) newLane(arena *stream.Arena, frames int) stream.Lane {
	l := &analyserLane{analyser: a, history: a.steady.bank.Shape().SampleHistory}
	l.in, l.work = arena.Signal(len(a.inputs), l.history+frames), a.steady.newWorkspace(arena, frames)
	l.sets = hostSets(arena, a.form, l.work.workspace)
	return l
}

func (l *analyserLane) Load(b *stream.Block, in audio.Block, offset int) error {
	for c, samples := range in {
		if energy, _ := vec.Energies(samples, 0); energy > maxEnergy {
			return errTooLoud
		}
		l.wires[c].pass(b.Out[c][offset:offset+len(samples)], samples, 1)
	}
	l.view = pick(l.view, in, l.inputs)
	l.steady.k.Upload(l.in.Slice(l.history+offset, l.history+offset+in.Frames()), l.view)
	return nil
}

func (l *analyserLane) Process(b *stream.Block) error {
	in := l.in.Slice(0, l.history+b.Frames)
	l.input.Carry(b, in)
	l.steady.analyse(b, in, &l.work)
	all := &l.steady.strips[0]
	w := l.steady.take(b, all, &l.work)
	if l.steady.covary(w); l.phases {
		l.steady.align(b, all, w)
	}
	sets := l.form.sets(w)
	if err := l.steady.k.Download(l.sets, sets); err != nil {
		return err
	}
	return l.code(b, l.sets[:sets.Channels])
}
