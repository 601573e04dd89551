// Package binaural renders loudspeaker signals for headphones, by convolving
// each with a pair of impulse responses.
package binaural

import (
	"fmt"
	"slices"

	"github.com/phasemill/phasemill/internal/audio"
	"github.com/phasemill/phasemill/internal/kernel"
	"github.com/phasemill/phasemill/internal/layout"
	"github.com/phasemill/phasemill/internal/stage"
	"github.com/phasemill/phasemill/internal/stream"
)

const ears = 2

// Responses are the impulse responses of some loudspeakers.
type Responses struct {
	// Taps has the left ear and then the right one of each loudspeaker in turn.
	Taps audio.Block
	// Lead is the tap that stands for no delay.
	Lead int
}

// New returns src as it is heard through r, which is at its rate. On failure src
// is left open.
func New(src audio.Source, r Responses, env stage.Env) (audio.Source, error) {
	in := src.Format()
	if len(r.Taps) != ears*in.Channels {
		return nil, fmt.Errorf("there are %d responses for %d loudspeakers", len(r.Taps), in.Channels)
	}
	out := in
	out.Layout, _ = layout.Named("stereo")
	out.Channels, out.Mask = ears, out.Layout.Mask()

	arena := stream.NewArena(env.Backend)
	c := newConvolver(arena, env.Backend, r.Taps)
	return stream.New(src, env, arena, stream.Config{
		Format: out, Quantum: c.plan.Hop, Latency: r.Lead, NewLane: c.newLane,
		Footprint: func(frames int) int { return frames / c.plan.Hop * c.rowLen() },
	})
}

// convolver does uniformly partitioned convolution, by overlap-save.
type convolver struct {
	k              kernel.Backend
	plan           *kernel.STFT
	routing        *kernel.Routing
	filters        kernel.Grid // a row for each partition
	input, spectra *stream.History
}

// partitionLen keeps the number of partitions, and so the work per sample, small.
func partitionLen(taps int) int {
	n := 512
	for n*8 < taps && n < 1<<14 {
		n *= 2
	}
	return n
}

// overlapSave returns the transform that keeps the second half of each frame.
var overlapSave = kernel.Plans(func(hop int) *kernel.STFT {
	ones := slices.Repeat([]float64{1}, 2*hop)
	return &kernel.STFT{Size: 2 * hop, Hop: hop, Analysis: ones, Synthesis: slices.Concat(make([]float64, hop), ones[:hop])}
})

// zeroPadded returns the transform that analyses the first half of each frame.
var zeroPadded = kernel.Plans(func(hop int) *kernel.STFT {
	window := slices.Concat(slices.Repeat([]float64{1}, hop), make([]float64, hop))
	return &kernel.STFT{Size: 2 * hop, Hop: hop, Analysis: window, Synthesis: window}
})

func newConvolver(a *stream.Arena, k kernel.Backend, taps audio.Block) *convolver {
	speakers, hop := len(taps)/ears, partitionLen(taps.Frames())
	partitions := (taps.Frames() + hop - 1) / hop
	everyone := slices.Repeat([]float64{1}, speakers)
	c := &convolver{k: k, plan: overlapSave(hop), routing: kernel.Route([][]float64{everyone, everyone})}
	c.input, c.spectra = a.History(speakers, hop), a.History(1, (partitions-1)*c.rowLen())

	var byEntry [][]float64
	for _, e := range c.routing.Entries {
		byEntry = append(byEntry, taps[ears*e.In+e.Out])
	}
	padded := a.Signal(len(taps), (partitions+1)*hop)
	c.filters = a.Grid(partitions, 2*len(taps), c.plan.Shape().Width())
	if a.Err() == nil {
		k.Upload(padded.Slice(0, taps.Frames()), byEntry)
		k.AnalyseSTFT(c.filters, padded, zeroPadded(hop))
	}
	return c
}

func (c *convolver) rowLen() int { return 2 * c.routing.Inputs * c.plan.Shape().Width() }

type lane struct {
	*convolver
	in, out     kernel.Signal
	heard, ears kernel.Grid
}

func (c *convolver) newLane(a *stream.Arena, frames int) stream.Lane {
	rows, width := frames/c.plan.Hop, c.plan.Shape().Width()
	return &lane{
		convolver: c,
		in:        a.Signal(c.routing.Inputs, c.plan.Hop+frames),
		out:       a.Signal(ears, frames),
		heard:     a.Grid(c.filters.Rows-1+rows, 2*c.routing.Inputs, width),
		ears:      a.Grid(rows+1, 2*ears, width),
	}
}

func (l *lane) Load(_ *stream.Block, in audio.Block, offset int) error {
	l.k.Upload(l.in.Slice(l.plan.Hop+offset, l.plan.Hop+offset+in.Frames()), in)
	return nil
}

func (l *lane) Process(b *stream.Block) error {
	rows, back := b.Frames/l.plan.Hop, l.filters.Rows-1
	in, heard, out := l.in.Slice(0, l.plan.Hop+b.Frames), l.heard.Slice(0, back+rows), l.out.Slice(0, b.Frames)
	l.input.Carry(b, in)
	l.k.AnalyseSTFT(heard.Slice(back, back+rows), in, l.plan)
	if back > 0 {
		l.spectra.Carry(b, heard.Flat())
	}
	l.k.ConvolveTiles(l.ears.Slice(0, rows), heard, l.filters, l.routing)
	// Synthesis wants one more row, but its window takes nothing from that.
	l.k.SynthesiseSTFT(out, l.ears.Slice(0, rows+1), l.plan)
	return l.k.Download(b.Out, out)
}
