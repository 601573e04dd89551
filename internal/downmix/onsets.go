package downmix

import "math/bits"

// The onset detector works in hops of a sixteenth of the long window.
const (
	// An onset is a hop whose slope has onsetRatio times the mean energy of the
	// onsetMemory hops before it. The nearest hop is left out, because the onset
	// may have begun at its very end.
	onsetRatio  = 16
	onsetMemory = 8
	// onsetFloor is an energy per sample, about that of 16-bit dither.
	onsetFloor = 1e-9

	// The gate starts to open one long window before an onset,
	// and is shut again just after it. These count hops from the onset.
	gateOpening = -16
	gateOpen    = -12
	gateClosing = 2
	gateClosed  = 4
)

// onsets finds sharp rises in the input, and makes the gate that hands their
// surroundings to the short window. A gate has a point at each hop of a block's
// output, both ends included.
//
// It runs on the host in float64, so that every back end makes the same
// decisions and none has to be waited for.
type onsets struct {
	hop, lagHops int
	energy       float64                  // of the hop so far
	past         [onsetMemory + 1]float64 // newest first
	flags        uint64                   // bit i: an onset i hops ago
	last         float64                  // the gate's latest point
}

func newOnsets(hop, latency int) *onsets { return &onsets{hop: hop, lagHops: latency / hop} }

// add takes the slope energy of the samples up to end in a block, which all lie
// in one hop.
func (o *onsets) add(gate []float64, slope float64, end int) {
	if o.energy += slope; end%o.hop != 0 {
		return
	}
	var before float64
	for _, e := range o.past[1:] {
		before += e / onsetMemory
	}
	if o.flags <<= 1; o.energy > onsetRatio*(before+onsetFloor*float64(o.hop)) {
		o.flags |= 1
	}
	copy(o.past[1:], o.past[:])
	o.past[0], o.energy = o.energy, 0

	gate[end/o.hop-1], o.last = o.last, o.opening()
	gate[end/o.hop] = o.last
}

// opening returns the gate at the point of the output that lags the end of the
// latest hop.
func (o *onsets) opening() (open float64) {
	for rest := o.flags; rest != 0; rest &= rest - 1 {
		since := float64(bits.TrailingZeros64(rest) + 1 - o.lagHops)
		open = max(open, min(1, (since-gateOpening)/(gateOpen-gateOpening), (gateClosed-since)/(gateClosed-gateClosing)))
	}
	return open
}

// openSpan returns the points, multiples of quantum, outside which a gate is shut.
func openSpan(gate []float64, quantum int) (from, to int) {
	to = len(gate) - 1
	for from < to && gate[from] == 0 && gate[from+1] == 0 {
		from++
	}
	for from < to && gate[to] == 0 && gate[to-1] == 0 {
		to--
	}
	if from == to {
		return 0, 0
	}
	return from / quantum * quantum, (to + quantum - 1) / quantum * quantum
}
