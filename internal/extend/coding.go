package extend

import (
	"math/bits"
	"slices"

	"github.com/phasemill/phasemill/internal/sideinfo"
)

// codec writes or reads frames, with the same code either way.
type codec struct {
	*sideinfo.Coder
	edges []int // of the added bands

	more, anyOnset sideinfo.Bit
	onset          [2]sideinfo.Bit // after a cell without one, and with
	split          [4]sideinfo.Bit // by the log of the length
	level          [2][2*echoLimit + 2]sideinfo.Int
	noisiness      sideinfo.Int
	hasTone        [2]sideinfo.Bit // where the band had none, and one
	pitch          [2]sideinfo.Int // likewise
	purity         sideinfo.Symbol

	last []latest
	// echoes are what the prediction missed by in each band of the channel before.
	echoes []int
}

// latest is what a channel's values are predicted from.
type latest struct{ levels, noisiness, pitches []int }

const echoLimit = 2

func newCodec(coder *sideinfo.Coder, g *geometry, channels int) *codec {
	bands := g.added.Count()
	c := &codec{Coder: coder, edges: g.added.Edges, purity: sideinfo.NewSymbol(purities), echoes: make([]int, bands)}
	for range channels {
		c.last = append(c.last, latest{make([]int, bands), make([]int, bands), make([]int, bands)})
	}
	return c
}

// hasMore codes whether a frame follows.
func (c *codec) hasMore(more bool) bool { return c.Bit(&c.more, more) }

// length codes the original's length, which follows the last frame.
func (c *codec) length(frames int64) int64 {
	const half = 24
	high := c.Raw(int(frames>>half), half)
	return int64(high)<<half | int64(c.Raw(int(frames&(1<<half-1)), half))
}

func (c *codec) frame(f *frame) {
	c.onsets(f.onsets)
	f.starts[0] = true
	c.starts(f.starts[:])
	for row := range frameRows {
		if !f.starts[row] {
			continue
		}
		for ch := range f.channels {
			c.levels(f.channels[ch].levels[row], ch)
		}
	}
	for ch, values := range f.channels {
		for i, n := range values.noisiness {
			values.noisiness[i] = c.Delta(&c.noisiness, n, c.last[ch].noisiness[i], 0, noisinessSteps)
		}
		copy(c.last[ch].noisiness, values.noisiness)
		c.tones(values.tones, c.last[ch].pitches)
	}
}

func index(b bool) int {
	if b {
		return 1
	}
	return 0
}

func (c *codec) onsets(cells []bool) {
	if !c.Bit(&c.anyOnset, slices.Contains(cells, true)) {
		clear(cells)
		return
	}
	before := false
	for i := range cells {
		cells[i] = c.Bit(&c.onset[index(before)], cells[i])
		before = cells[i]
	}
}

// starts codes whether some rows are halved, and if so, each half in turn.
func (c *codec) starts(rows []bool) {
	half := len(rows) / 2
	if half == 0 {
		return
	}
	if rows[half] = c.Bit(&c.split[bits.Len(uint(half))], rows[half]); !rows[half] {
		clear(rows[1:])
		return
	}
	c.starts(rows[:half])
	c.starts(rows[half:])
}

// levels predicts that a band has changed as those below it have.
func (c *codec) levels(levels []int, channel int) {
	last, trend := c.last[channel].levels, 0 // in quarters of a step
	for b := range levels {
		echo := 0
		if channel > 0 {
			echo = 1 + echoLimit + min(max(c.echoes[b], -echoLimit), echoLimit)
		}
		predicted := min(max(last[b]+(trend+2)>>2, 0), maxLevel)
		levels[b] = c.Delta(&c.level[min(b, 1)][echo], levels[b], predicted, 0, maxLevel)
		change := 4 * (levels[b] - last[b])
		if b > 0 {
			change = (change + trend) / 2
		}
		trend, last[b], c.echoes[b] = change, levels[b], levels[b]-predicted
	}
}

func (c *codec) tones(tones []tone, last []int) {
	for b, t := range tones {
		had := index(last[b] != 0)
		if tones[b] = (tone{}); c.Bit(&c.hasTone[had], t.pitch != 0) {
			lo, hi := pitchRange(c.edges, b)
			tones[b].pitch = c.Delta(&c.pitch[had], t.pitch, max(last[b], lo), lo, hi)
			tones[b].purity = c.Symbol(&c.purity, t.purity)
		}
		last[b] = tones[b].pitch
	}
}

// pitchRange returns the least and greatest pitch whose nearest bin is in a band.
func pitchRange(edges []int, band int) (lo, hi int) {
	return edges[band]*pitchSteps - pitchSteps/2, edges[band+1]*pitchSteps - pitchSteps/2 - 1
}
