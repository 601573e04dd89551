package extend

import (
	"math"

	"github.com/phasemill/phasemill/internal/kernel"
)

// The quantisers. Like everything in this file and in coding.go, they are the
// stored format.
const (
	// Level n is a power in each bin of levelFloorDB + n·levelStepDB, but 0 is silence.
	levelFloorDB = -147
	levelStepDB  = 3
	maxLevel     = 120

	// Noisiness n is n/noisinessSteps, for a group of groupBands bands.
	noisinessSteps = 8
	groupBands     = 3

	// A tone's pitch counts pitchSteps to a bin. Purity n leaves (n + 1)·purityStepDB
	// less than the band's power to the rest of the band.
	pitchSteps   = 8
	purities     = 4
	purityStepDB = 6
)

func quantiseLevel(power float64) int {
	return int(min(max(math.Round((decibels(power)-levelFloorDB)/levelStepDB), 0), maxLevel))
}

// frame is the side information for frameRows rows.
type frame struct {
	onsets []bool // for each cell of the frame's input
	// An envelope is a run of rows. starts[r] says that one starts at row r.
	starts   [frameRows]bool
	channels []channelFrame
}

type channelFrame struct {
	levels    [frameRows][]int // for each band, at the rows where an envelope starts
	noisiness []int            // for each group
	tones     []tone           // for each band
}

// tone is a sinusoid that stands for most of a band.
type tone struct {
	pitch  int // 0 if there is none
	purity int
}

func newFrame(g *geometry, channels int) *frame {
	f := &frame{onsets: make([]bool, g.frameLen()/g.cell), channels: make([]channelFrame, channels)}
	for c := range f.channels {
		ch := &f.channels[c]
		for row := range ch.levels {
			ch.levels[row] = make([]int, g.added.Count())
		}
		ch.noisiness, ch.tones = make([]int, (g.added.Count()+groupBands-1)/groupBands), make([]tone, g.added.Count())
	}
	return f
}

// envelope returns the rows of the envelope that starts at a row.
func (f *frame) envelope(start int) kernel.Span {
	end := start + 1
	for end < frameRows && !f.starts[end] {
		end++
	}
	return kernel.Span{From: start, To: end}
}

// group returns the added bands in a group.
func (g *geometry) group(i int) kernel.Span {
	return kernel.Span{From: i * groupBands, To: min((i+1)*groupBands, g.added.Count())}
}

// rowsOfFrame returns those of frame i, in a spectrum with so many to a frame.
func rowsOfFrame(i, rows int) kernel.Span { return kernel.Span{From: i * rows, To: (i + 1) * rows} }

func shifted(s kernel.Span, by int) kernel.Span { return kernel.Span{From: s.From + by, To: s.To + by} }
