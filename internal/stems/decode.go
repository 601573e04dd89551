package stems

import (
	"io"

	"github.com/phasemill/phasemill/internal/audio"
	"github.com/phasemill/phasemill/internal/flow"
	"github.com/phasemill/phasemill/internal/kernel"
	"github.com/phasemill/phasemill/internal/stage"
	"github.com/phasemill/phasemill/internal/stream"
)

// checkAgainst returns the link that fails a carrier that side does not describe.
// It reads side for itself, so as not to race the decoder.
func checkAgainst(side *io.SectionReader) link {
	return func(src audio.Source) (audio.Source, error) {
		r, err := openContainer(side, src.Format())
		if err != nil {
			return nil, err
		}
		return flow.Observe(src, r.Observe, r.Finish), nil
	}
}

// decoder makes the buses from a carrier.
type decoder struct {
	*synthesis
	k      kernel.Backend
	cells  *kernel.Partition
	rateHz int

	inputs, selves kernel.Signal
	allPasses      kernel.Grid
	layering       *kernel.Routing // nil if there is only layer 0
	diffuser       *diffuser       // nil unless diffuse
	newInlet       func(frames int) inlet
	newOutlet      func(frames int) outlet

	turn stream.Turn
	side *sideReader
}

// decode returns the link that carries out a synthesis.
func (s *synthesis) decode(side *sideReader, env stage.Env) link {
	return func(src audio.Source) (audio.Source, error) {
		s.assignSlots()
		format, k, arena := src.Format(), env.Backend, stream.NewArena(env.Backend)
		d := &decoder{
			synthesis: s, k: k, cells: s.tiling().Partition, rateHz: format.RateHz, side: side,
			inputs: channelList(arena, s.inputs...), selves: channelList(arena, upTo(format.Channels), upTo(format.Channels)),
			newInlet: newInlets(arena, k, format.Channels, s.hop()), newOutlet: newOutlets(arena, k, s.bank(), s.buses),
		}
		if s.layers() > 1 {
			d.allPasses, d.layering = allPasses(arena, s.bank(), s.layers(), format.Channels)
		}
		if s.diffuse {
			d.diffuser = newDiffuser(arena, k, s.bank(), d.cells, s.buses)
		}
		return stream.New(withinRange(src), env, arena, stream.Config{
			Format: inChannels(format, s.buses), Quantum: s.hop(), Latency: s.hop(), Footprint: d.footprint, NewLane: d.newLane,
		})
	}
}

func (d *decoder) footprint(frames int) int {
	gains := d.buses * d.terms()
	if d.diffuse {
		// The host has several copies of these, in float64.
		gains = max(gains, 4*d.buses*d.buses)
	}
	spectra := 2 * max(d.buses, d.layers()*d.selves.Len) * d.bank().Shape().Width()
	return (frames/d.hop() + 1) * max(spectra, gains*d.cells.Width())
}

type decoderLane struct {
	*decoder
	inlet
	out              outlet
	solver           *solver
	frames           []sourceFrame // [row][source]
	spectra, layered kernel.Grid
	gains, levels    mirror
	diffusion        *diffuserLane
}

func (d *decoder) newLane(a *stream.Arena, frames int) stream.Lane {
	rows, channels, width := frames/d.hop(), d.selves.Len, d.bank().Shape().Width()
	l := &decoderLane{
		decoder: d, inlet: d.newInlet(frames), out: d.newOutlet(frames), solver: d.newSolver(),
		frames: make([]sourceFrame, rows*len(d.sources)), spectra: a.Grid(rows, 2*channels, width),
		gains: newMirror(a, d.k, rows, d.buses*d.terms(), d.cells),
	}
	if d.layering != nil {
		l.layered = a.Grid(rows, 2*d.layers()*channels, width)
	}
	if d.diffuse {
		l.levels, l.diffusion = newMirror(a, d.k, rows, channels, d.cells), d.diffuser.newLane(a, rows)
	}
	return l
}

func (l *decoderLane) framesOf(row int) []sourceFrame {
	return l.frames[row*len(l.sources):][:len(l.sources)]
}

func (l *decoderLane) Process(b *stream.Block) error {
	k, buses := l.decoder.k, l.out.rows(b)
	spectra := l.spectra.Slice(0, buses.Rows)
	k.AnalyseSTFT(spectra, l.take(b), l.bank())
	if err := l.findGains(b, spectra); err != nil {
		return err
	}
	if l.layering != nil {
		layered := l.layered.Slice(0, buses.Rows)
		k.ConvolveTiles(layered, spectra, l.allPasses, l.layering)
		spectra = layered
	}
	if !l.diffuse {
		k.WeighCells(buses, spectra, l.gains.send(buses.Rows), l.inputs, l.cells, false)
		return l.out.play(b)
	}
	k.WeighCells(l.diffusion.input(buses.Rows), spectra, l.gains.send(buses.Rows), l.inputs, l.cells, false)
	if err := l.diffusion.diffuse(b, buses); err != nil {
		return err
	}
	return l.out.play(b)
}

// findGains reads the frames that go with the block's spectra, and solves them.
func (l *decoderLane) findGains(b *stream.Block, spectra kernel.Grid) error {
	err := l.turn.Do(b, func() (err error) {
		for row := 0; row < spectra.Rows && err == nil; row++ {
			err = l.side.next(l.framesOf(row))
		}
		return err
	})
	if err == nil && l.diffuse {
		err = l.levels.correlate(spectra, spectra, l.selves, l.cells)
	}
	if err != nil {
		return err
	}
	for row := range spectra.Rows {
		var wanted field
		if l.diffuse {
			wanted = l.diffusion.wanted[row]
		}
		seconds := float64(b.Start+int64(row*l.hop())) / float64(l.rateHz)
		l.solver.solve(l.gains, l.levels, row, wanted, l.framesOf(row), seconds)
	}
	return nil
}
