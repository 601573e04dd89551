package stereo

import (
	"github.com/phasemill/phasemill/internal/audio"
	"github.com/phasemill/phasemill/internal/vec"
)

// An onset is a cell in which a channel's slope has onsetRatio times the mean
// energy that it had in the onsetMemory cells before. The nearest cell is left
// out, because the onset may have begun at its very end.
const (
	onsetRatio  = 8
	onsetMemory = 8
	// onsetShare of all channels' energy is the least that counts.
	onsetShare = 0.1
	// onsetLag is in cells. The bank delays an onset by about three, and spreads it
	// over one more; the matrix moves in the cell before that.
	onsetLag = 1
	// onsetFloor is an energy per sample, about that of 16-bit dither.
	onsetFloor = 1e-9
	// onsetRest is how many cells after an onset have none. It keeps a frame
	// within maxSets.
	onsetRest = 3
)

// onsets finds where sudden sets are needed. It runs on the host in float64, so
// that every back end gets the same schedules.
type onsets struct {
	channels []slopes
	rest     int
	pending  uint // the schedule of this frame, and above it the start of the next
}

type slopes struct {
	last   float64                  // sample
	energy float64                  // of the cell so far
	past   [onsetMemory + 1]float64 // newest first
}

// add takes the samples of a block from offset on, and fills in the schedule of
// each frame that they complete.
func (o *onsets) add(schedules []schedule, in audio.Block, offset int) {
	for from := 0; from < in.Frames(); {
		to := min(in.Frames(), from+cellSamples-(offset+from)%cellSamples)
		for c, samples := range in {
			s := &o.channels[c]
			_, slope := vec.Energies(samples[from:to], s.last)
			s.energy, s.last = s.energy+slope, samples[to-1]
		}
		end := offset + to
		if end%cellSamples == 0 && o.endCell() {
			o.pending |= 1 << ((end-1)/cellSamples%frameCells + onsetLag)
		}
		if end%frameSamples == 0 {
			schedules[end/frameSamples-1], o.pending = schedule(o.pending), o.pending>>frameCells
		}
		from = to
	}
}

// endCell reports whether the cell had an onset.
func (o *onsets) endCell() (onset bool) {
	var total float64
	for _, s := range o.channels {
		total += s.energy
	}
	for c := range o.channels {
		s, before := &o.channels[c], onsetFloor*cellSamples
		for _, energy := range s.past[1:] {
			before += energy / onsetMemory
		}
		onset = onset || s.energy > max(onsetRatio*before, onsetShare*total)
		copy(s.past[1:], s.past[:])
		s.past[0], s.energy = s.energy, 0
	}
	if o.rest > 0 {
		o.rest--
		return false
	}
	if onset {
		o.rest = onsetRest
	}
	return onset
}
