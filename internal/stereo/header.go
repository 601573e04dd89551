package stereo

import (
	"math"
	"slices"

	"github.com/phasemill/phasemill/internal/sideinfo"
)

// version is that of the format.
const version = 1

const (
	fineSteps, coarseSteps = 16, 8
	// smoothingSlots is the time constant that encoders ask for.
	smoothingSlots    = 128
	maxSmoothingSlots = 1 << 16
)

// phaseModes gives each mode its stored number.
var phaseModes = []Phase{PhaseOff, IPD, IPDOPD}

// header is what encoder and decoder agree on for a whole track.
type header struct {
	banding
	phase          Phase
	phaseSteps     int
	smoothingSlots int
	mask           uint32 // of the coded channels
	sides          []side
	tree           tree
}

func (h *header) phasedBands() int {
	if h.phase == PhaseOff {
		return 0
	}
	return h.phased
}

// tiles is the number of cues in a set, which are indexed by box and then band.
func (h *header) tiles() int { return len(h.tree.boxes) * h.count() }

func (h *header) marshal() []byte {
	var w sideinfo.FieldWriter
	w.Uint(h.count())
	w.Uint(slices.Index(phaseModes, h.phase))
	w.Bool(h.phaseSteps == coarseSteps)
	w.Uint(h.smoothingSlots)
	w.Uint(int(h.mask & math.MaxInt32))
	w.Uint(len(h.sides))
	for _, s := range h.sides {
		w.Uint(int(s))
	}
	return w.Bytes()
}

func stepsOf(coarse bool) int {
	if coarse {
		return coarseSteps
	}
	return fineSteps
}

func parseHeader(stored sideinfo.Header) (*header, error) {
	r := sideinfo.NewFieldReader(stored.Params)
	bands, known := bandings[r.Uint(0, width)]
	h := &header{
		banding:        bands,
		phase:          phaseModes[r.Uint(0, len(phaseModes)-1)],
		phaseSteps:     stepsOf(r.Bool()),
		smoothingSlots: r.Uint(1, maxSmoothingSlots),
		mask:           uint32(r.Uint(0, math.MaxInt32)),
		sides:          make([]side, r.Uint(2, MaxChannels)),
	}
	for c := range h.sides {
		h.sides[c] = side(r.Uint(int(left), int(middle)))
	}
	switch {
	case r.Err() != nil:
		return nil, r.Err()
	case !known:
		return nil, sideinfo.Damaged("its number of bands is not 10, 20 or 34")
	case stored.Channels > 2 || stored.Channels == 2 && !fitsStereo(h.sides):
		return nil, sideinfo.Damaged("its channels do not fit its carrier")
	}
	h.tree = newTree(h.sides, stored.Channels)
	return h, nil
}
