package stems

import (
	"github.com/phasemill/phasemill/internal/audio"
	"github.com/phasemill/phasemill/internal/kernel"
	"github.com/phasemill/phasemill/internal/stream"
)

// inlet is a lane's input on the back end, with the end of the block before in
// front of it. It is the Load of a stream.Lane.
type inlet struct {
	k       kernel.Backend
	signal  kernel.Signal
	back    int
	history *stream.History
}

// newInlets returns a function that makes the inlet of each lane.
func newInlets(a *stream.Arena, k kernel.Backend, channels, back int) func(frames int) inlet {
	history := a.History(channels, back)
	return func(frames int) inlet { return inlet{k, a.Signal(channels, back+frames), back, history} }
}

func (i inlet) Load(_ *stream.Block, in audio.Block, offset int) error {
	i.k.Upload(i.signal.Slice(i.back+offset, i.back+offset+in.Frames()), in)
	return nil
}

// take returns the block's input, and is called once for each block.
func (i inlet) take(b *stream.Block) kernel.Signal {
	s := i.signal.Slice(0, i.back+b.Frames)
	i.history.Carry(b, s)
	return s
}

// outlet turns a lane's spectra into its output, a hop late.
type outlet struct {
	k       kernel.Backend
	bank    *kernel.STFT
	spectra kernel.Grid
	signal  kernel.Signal
	history *stream.History
}

// newOutlets returns a function that makes the outlet of each lane.
func newOutlets(a *stream.Arena, k kernel.Backend, bank *kernel.STFT, channels int) func(frames int) outlet {
	width := bank.Shape().Width()
	history := a.History(1, 2*channels*width)
	return func(frames int) outlet {
		return outlet{k, bank, a.Grid(1+frames/bank.Hop, 2*channels, width), a.Signal(channels, frames), history}
	}
}

// rows returns where the block's spectra go.
func (o outlet) rows(b *stream.Block) kernel.Grid { return o.spectra.Slice(1, 1+b.Frames/o.bank.Hop) }

func (o outlet) play(b *stream.Block) error {
	spectra, signal := o.spectra.Slice(0, 1+b.Frames/o.bank.Hop), o.signal.Slice(0, b.Frames)
	o.history.Carry(b, spectra.Flat())
	o.k.SynthesiseSTFT(signal, spectra, o.bank)
	return o.k.Download(b.Out, signal)
}

// mirror is a grid of values for each cell, with a copy on the host.
type mirror struct {
	k     kernel.Backend
	grid  kernel.Grid
	host  audio.Block
	cells int
}

func newMirror(a *stream.Arena, k kernel.Backend, rows, planes int, p *kernel.Partition) mirror {
	g := a.Grid(rows, planes, p.Width())
	host := a.Block(1, g.Flat().Len)
	clear(host[0])
	return mirror{k, g, host, p.Cells()}
}

// at returns one plane of the host's copy, without its padding.
func (m mirror) at(row, plane int) []float64 { return m.host[0][m.grid.At(row, plane, 0):][:m.cells] }

// send uploads the first rows, and returns them.
func (m mirror) send(rows int) kernel.Grid {
	g := m.grid.Slice(0, rows)
	m.k.Upload(g.Flat(), m.host)
	return g
}

// correlate fills the host's copy by CorrelateCells.
func (m mirror) correlate(a, b kernel.Grid, pairs kernel.Signal, p *kernel.Partition) error {
	g := m.grid.Slice(0, a.Rows)
	m.k.CorrelateCells(g, a, b, pairs, p)
	return m.k.Download(m.host, g.Flat())
}

// channelList puts lists of channels, all of one length, on the back end.
func channelList(a *stream.Arena, lists ...[]int) kernel.Signal {
	var values []float64
	for _, list := range lists {
		for _, channel := range list {
			values = append(values, float64(channel))
		}
	}
	n := len(lists[0])
	return kernel.Signal{Buf: a.Table(values, 1, len(values)).Buf, Stride: n, Channels: len(lists), Len: n}
}

// upTo returns 0 … n−1.
func upTo(n int) []int {
	list := make([]int, n)
	for i := range list {
		list[i] = i
	}
	return list
}

// pairList lists pairs of channels for CorrelateCells.
type pairList struct{ first, second []int }

// addTriangle adds every pair of n channels from a given one, row by row of the
// lower triangle.
func (p *pairList) addTriangle(from, n int) {
	for i := range n {
		for j := range i + 1 {
			p.first, p.second = append(p.first, from+i), append(p.second, from+j)
		}
	}
}
