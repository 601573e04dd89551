package downmix

import (
	"github.com/phasemill/phasemill/internal/audio"
	"github.com/phasemill/phasemill/internal/kernel"
	"github.com/phasemill/phasemill/internal/stream"
)

// mixer is what the lanes of one downmix share.
type mixer struct {
	k       kernel.Backend
	plan    plan
	routing *kernel.Routing // nil if no output needs the back end

	quantum, latency int
	history          int // input samples kept ahead of each block
	input            *stream.History

	steady *steadyAligner // nil for Passive
	brief  *briefAligner  // only for Fine
	stored *Stored

	// These see the input in order, in Load.
	levels *levels
	onsets *onsets
	wires  []delayLine // one for each of plan.wires
}

func newMixer(a *stream.Arena, k kernel.Backend, o Options, rateHz int) *mixer {
	m := &mixer{k: k, plan: newPlan(o), stored: o.Stored, quantum: kernel.Vector}
	m.levels = newLevels(len(o.Conversion.From.Speakers))
	if len(m.plan.outputs) > 0 {
		m.routing = kernel.Route(m.plan.matrix)
	}
	if m.routing != nil && o.Method != Passive {
		t, maxBands := steadyTiling(o.Method, rateHz), k.Info().BandsAtOnce
		if o.Stored != nil {
			t, maxBands = storedTiling(o.Method, rateHz), 0
		}
		m.steady = newSteadyAligner(a, aligner{k, t, m.routing, o.Strength}, maxBands, m.plan.gains(a, m.routing, t.bank, rateHz))
		m.quantum, m.latency = m.steady.setFrames(), m.steady.latency()
		m.history = m.latency
		if o.Method == Fine {
			t = briefTiling(rateHz)
			m.brief = &briefAligner{aligner{k, t, m.routing, o.Strength}, m.plan.gains(a, m.routing, t.bank, rateHz)(0, t.bank.Shape().Width())}
			m.onsets = newOnsets(m.brief.gateHop(), m.latency)
			m.history += m.brief.lookBack()
		}
		m.input = a.History(len(m.plan.inputs), m.history)
	}
	for range m.plan.wires {
		m.wires = append(m.wires, newDelayLine(m.latency))
	}
	return m
}

func (m *mixer) footprint(frames int) int {
	n := max(len(m.plan.inputs), len(m.plan.outputs)) * (m.history + frames + 3*kernel.Vector)
	if m.steady != nil {
		n = max(n, m.steady.footprint(frames))
	}
	if m.brief != nil {
		n = max(n, m.brief.footprint(frames))
	}
	return n
}

// lane does the blocks of a downmix.
type lane struct {
	*mixer
	in, out       kernel.Signal
	steadyWork    steadyWorkspace
	briefWork     briefWorkspace
	gate          []float64   // see onsets
	sets          audio.Block // stored parameters on their way up
	view, outView [][]float64
}

func (m *mixer) newLane(a *stream.Arena, frames int) stream.Lane {
	l := &lane{mixer: m}
	if m.routing != nil {
		l.in, l.out = a.Signal(len(m.plan.inputs), m.history+frames), a.Signal(len(m.plan.outputs), frames)
	}
	if m.steady != nil {
		l.steadyWork = m.steady.newWorkspace(a, frames)
		if m.stored != nil {
			l.sets = hostSets(a, m.stored.form, l.steadyWork.workspace)
		}
	}
	if m.brief != nil {
		l.briefWork = m.brief.newWorkspace(a, frames)
		l.gate = make([]float64, frames/m.brief.gateHop()+1)
	}
	return l
}

func (l *lane) Load(b *stream.Block, in audio.Block, offset int) error {
	if err := l.observe(in, offset); err != nil {
		return err
	}
	for i, w := range l.plan.wires {
		l.wires[i].pass(b.Out[w.out][offset:offset+in.Frames()], in[w.in], w.gain)
	}
	if l.routing != nil {
		l.view = pick(l.view, in, l.plan.inputs)
		l.k.Upload(l.in.Slice(l.history+offset, l.history+offset+in.Frames()), l.view)
	}
	return nil
}

// observe shows the input to the level meters and the onset detector.
func (l *lane) observe(in audio.Block, offset int) error {
	for from := 0; from < in.Frames(); {
		to := in.Frames()
		if l.onsets != nil {
			to = min(to, from+l.onsets.hop-(offset+from)%l.onsets.hop)
		}
		slope, err := l.levels.add(in, from, to, l.plan.inputs)
		if err != nil {
			return err
		}
		if l.onsets != nil {
			l.onsets.add(l.gate, slope, offset+to)
		}
		from = to
	}
	return nil
}

func (l *lane) Process(b *stream.Block) error {
	if l.routing == nil {
		return nil
	}
	in, out := l.in.Slice(0, l.history+b.Frames), l.out.Slice(0, b.Frames)
	start := l.history - l.latency // where in lines up with out
	if l.steady != nil {
		l.input.Carry(b, in)
		if err := l.correct(b, out, in); err != nil {
			return err
		}
	}
	if l.brief != nil {
		l.brief.fadeIn(out, in, start, l.gate, l.briefWork)
	}
	l.k.MixSignals(out, in.Slice(start, start+b.Frames), l.routing, l.steady != nil)
	l.outView = pick(l.outView, b.Out, l.plan.outputs)
	if err := l.k.Download(l.outView, out); err != nil {
		return err
	}
	if l.steady == nil {
		l.levels.addOutput(l.outView)
	}
	return nil
}

// correct sets out to the steady aligner's correction.
func (l *lane) correct(b *stream.Block, out, in kernel.Signal) error {
	l.steady.analyse(b, in, &l.steadyWork)
	for i := range l.steady.strips {
		s := &l.steady.strips[i]
		w := l.steady.take(b, s, &l.steadyWork)
		if err := l.solve(b, s, w); err != nil {
			return err
		}
		l.steady.correct(b, s, w, &l.steadyWork)
	}
	l.steady.synthesise(b, out, &l.steadyWork)
	return nil
}

// solve fills in the covariances and phasors, from side information as far as
// there is any.
func (l *lane) solve(b *stream.Block, s *strip, w workspace) error {
	if l.stored == nil || l.stored.header.phases {
		l.steady.covary(w)
	}
	if l.stored != nil {
		sets := l.stored.form.sets(w)
		if err := l.stored.code(b, l.sets[:sets.Channels]); err != nil {
			return err
		}
		l.k.Upload(sets, l.sets)
	}
	if l.stored == nil || !l.stored.header.phases {
		l.steady.align(b, s, w)
	}
	return nil
}

// pick returns some channels of b, in view.
func pick(view [][]float64, b audio.Block, channels []int) [][]float64 {
	view = view[:0]
	for _, c := range channels {
		view = append(view, b[c])
	}
	return view
}
