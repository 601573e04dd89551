package stems

import (
	"cmp"
	"io"
	"math"
	"slices"

	"github.com/phasemill/phasemill/internal/audio"
	"github.com/phasemill/phasemill/internal/stage"
)

// Decorrelation says how sources that come from one carrier are made independent.
type Decorrelation int

// The kinds of decorrelation. All but Direct make pseudo-sources.
const (
	// Direct gives the mix its true coherence, without making the sources.
	Direct Decorrelation = iota
	// None filters no source.
	None
	// Groups gives sources that are near each other one all-pass filter, and
	// spares the group with a tile's strongest source.
	Groups
	// All gives every source an all-pass filter of its own.
	All
)

const (
	// groupWidthDeg is the greatest angle between sources of one group.
	groupWidthDeg = 15
	// blindGroups is the number of groups where no source has a place.
	blindGroups = 3
	// imageLoss is the toleratedLoss of a carrier with images. Where it nearly
	// separates two sources, making up the loss would mostly raise the wrong one.
	imageLoss = 4
)

// newSynthesis returns the plan for some feeds. groups has each source's group, from 1.
func newSynthesis(h *header, buses int, feeds []feed, d Decorrelation, groups []int) *synthesis {
	s := &synthesis{header: h, buses: buses, feeds: feeds, layerOf: make([]int, len(feeds)), toleratedLoss: 1}
	switch d {
	case Direct:
		// A source that has a sum to itself is known exactly.
		s.diffuse = buses > 1 && h.sums < len(feeds) && spreadApart(feeds)
		if h.channels > 1 {
			s.toleratedLoss = imageLoss
		}
	case Groups:
		if slices.Max(groups) > 1 {
			s.layerOf, s.spareStrongest = groups, true
		}
	case All:
		s.layerOf = upTo(len(feeds) + 1)[1:]
	}
	return s
}

// groupByAzimuth numbers groups of sources that start near each other, from 1.
func groupByAzimuth(mixes []mix) []int {
	azimuth := func(i int) float64 { return math.Remainder(mixes[i].placeAt(0).azimuthDeg, 360) }
	order, groups := upTo(len(mixes)), make([]int, len(mixes))
	slices.SortStableFunc(order, func(a, b int) int { return cmp.Compare(azimuth(a), azimuth(b)) })
	group, startDeg := 0, math.Inf(-1)
	for _, i := range order {
		if azimuth(i)-startDeg > groupWidthDeg {
			group, startDeg = group+1, azimuth(i)
		}
		groups[i] = group
	}
	return groups
}

// Split returns the pseudo-sources of a carrier, side by side, and lists them.
// The rules serve only to place the sources for Groups. On failure src is left open.
func Split(src audio.Source, side *io.SectionReader, d Decorrelation, rules []Rule, env stage.Env) (audio.Source, []Source, error) {
	r, err := openSide(side, src.Format())
	if err != nil {
		return nil, nil, err
	}
	mixes, err := resolve(rules, r.names())
	if err = cmp.Or(err, checkRate(src.Format().RateHz)); err != nil {
		return nil, nil, err
	}
	groups := groupByAzimuth(mixes)
	sources, feeds, buses := make([]Source, len(mixes)), make([]feed, len(mixes)), 0
	for i, s := range r.sources {
		weights := identity(r.channels)
		if s.centred {
			weights = [][]float64{{math.Sqrt2 / 2, math.Sqrt2 / 2}}
		}
		sources[i] = Source{s.name, len(weights)}
		feeds[i] = feed{buses: upTo(buses + len(weights))[buses:], weights: weights, gain: amplitude(-r.gainDB)}
		if buses += len(weights); len(rules) == 0 {
			groups[i] = 1 + i*blindGroups/max(len(mixes), blindGroups)
		}
	}
	out, err := pipeline(src, checkAgainst(side), newSynthesis(r.header, buses, feeds, max(d, None), groups).decode(r, env))
	return out, sources, err
}
