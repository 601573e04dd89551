package extend

import (
	"errors"
	"slices"

	"github.com/phasemill/phasemill/internal/audio"
	"github.com/phasemill/phasemill/internal/kernel"
	"github.com/phasemill/phasemill/internal/stream"
	"github.com/phasemill/phasemill/internal/vec"
)

const (
	// A cell has an onset if its energy, or that of its slope, is onsetJump times
	// that of every one of onsetMemory cells before. Those span a period of a low
	// voice, whose pulses therefore do not count. The very last cell is left out,
	// since it may have the start of the same onset.
	onsetJump   = 4
	onsetMemory = 12
	// quietEnergy is too little to be an onset.
	quietEnergy = 1e-12
	// hugeEnergy is well short of what overflows a float32.
	hugeEnergy = 1e20
)

var errTooLoud = errors.New("its samples are over 150 dB above full scale, so it is probably damaged; check it with batch info")

// detector finds onsets, in all channels together. It runs on the host, so that
// every back end pads the same blocks.
type detector struct {
	cell, filled  int
	last          []float64 // each channel's sample
	energy, slope float64   // of the cell so far
	// These are of the cells before, oldest first.
	energies, slopes [onsetMemory + 1]float64
}

// add takes the samples of a block from offset on, and marks its cells in onsets.
func (d *detector) add(onsets []bool, in audio.Block, offset int) error {
	for from := 0; from < in.Frames(); {
		to := min(in.Frames(), from+d.cell-d.filled)
		for c, samples := range in {
			energy, slope := vec.Energies(samples[from:to], d.last[c])
			d.energy, d.slope, d.last[c] = d.energy+energy, d.slope+slope, samples[to-1]
		}
		if !(d.energy < hugeEnergy) {
			return errTooLoud
		}
		if d.filled += to - from; d.filled == d.cell {
			inEnergy, inSlope := jumps(d.energies[:], d.energy), jumps(d.slopes[:], d.slope)
			onsets[(offset+to)/d.cell-1] = inEnergy || inSlope
			d.filled, d.energy, d.slope = 0, 0, 0
		}
		from = to
	}
	return nil
}

// jumps reports whether energy is an onset, and adds it to those before.
func jumps(before []float64, energy float64) bool {
	isOnset := !slices.ContainsFunc(before[:onsetMemory], func(e float64) bool { return energy <= onsetJump*e+quietEnergy })
	copy(before, before[1:])
	before[onsetMemory] = energy
	return isOnset
}

// intake brings a track to the back end, and finds its onsets.
type intake struct {
	k        kernel.Backend
	lead     int // samples kept ahead of each block
	history  *stream.History
	detector detector
	latest   []bool // the onsets of the last lead samples, in whichever input has them
}

func newIntake(a *stream.Arena, k kernel.Backend, channels, cell, lead int) *intake {
	return &intake{k: k, lead: lead, history: a.History(channels, lead), detector: detector{cell: cell, last: make([]float64, channels)}}
}

// input is a lane's samples, from lead before its block, with a flag for each cell.
type input struct {
	*intake
	samples kernel.Signal
	onsets  []bool
}

func (t *intake) newInput(a *stream.Arena, frames int) input {
	return input{t, a.Signal(len(t.detector.last), t.lead+frames), make([]bool, (t.lead+frames)/t.detector.cell)}
}

// ownOnsets returns the flags from the start of the block.
func (in input) ownOnsets() []bool { return in.onsets[in.lead/in.detector.cell:] }

// load is stream.Lane.Load.
func (in input) load(part audio.Block, offset int) error {
	if offset == 0 {
		copy(in.onsets, in.latest)
	}
	end, cell := offset+part.Frames(), in.detector.cell
	in.latest = in.onsets[end/cell:][:in.lead/cell]
	in.k.Upload(in.samples.Slice(in.lead+offset, in.lead+end), part)
	return in.detector.add(in.ownOnsets(), part, offset)
}

// complete returns the samples with their lead.
func (in input) complete(b *stream.Block) kernel.Signal {
	samples := in.samples.Slice(0, in.lead+b.Frames)
	in.history.Carry(b, samples)
	return samples
}
