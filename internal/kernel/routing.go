package kernel

import (
	"fmt"
	"math"
	"slices"
	"sync"
)

// Routing is a static matrix, indexed for the kernels. Equal matrices share one
// Routing, so back ends may keep tables for it by address. It is never changed.
type Routing struct {
	Inputs int
	// Entries are the matrix's non-zero elements, output by output.
	Entries []Entry
	// Outputs[o] says which entries belong to output o.
	Outputs []Span
	// Pairs are the inputs that share an output.
	Pairs []Pair
}

// Span is the range [From, To).
type Span struct{ From, To int }

// Pair is two channels, A < B.
type Pair struct{ A, B int }

// Entry is one non-zero element of a matrix.
type Entry struct {
	Out, In int
	Gain    float64
	// Lead is the weight of this entry's phase when those of one output are
	// drawn together.
	Lead float64
	// Links lead to the other entries of the same output.
	Links []Link
}

// Link joins an entry to another one.
type Link struct {
	Entry int
	Pair  int
	// Conjugate says that the other entry's input is the pair's B, so that its
	// covariance with this entry's input is the conjugate of the pair's.
	Conjugate bool
	// Pull is the other entry's Lead, negated if the two gains differ in sign.
	Pull float64
}

// lastLead is the Lead of the last entry of an output; the first has 1. Of two
// opposite channels the one with the greater Lead·level keeps its polarity, and
// where the two are about equal, noise picks a different winner in each tile.
// The wide margin moves that point away from equal levels, which is where
// miswired and spaced microphones put it.
const lastLead = 0.6

var routings sync.Map // the matrix, printed → *Routing

// Route returns the routing of a matrix given as [output][input].
func Route(matrix [][]float64) *Routing {
	key := fmt.Sprint(matrix)
	known, ok := routings.Load(key)
	if !ok {
		known, _ = routings.LoadOrStore(key, newRouting(matrix))
	}
	return known.(*Routing)
}

func newRouting(matrix [][]float64) *Routing {
	r := &Routing{Inputs: len(matrix[0])}
	uses := make([]int, r.Inputs)
	for out, row := range matrix {
		from := len(r.Entries)
		for in, gain := range row {
			if gain != 0 {
				r.Entries = append(r.Entries, Entry{Out: out, In: in, Gain: gain})
				uses[in]++
			}
		}
		r.Outputs = append(r.Outputs, Span{from, len(r.Entries)})
	}
	pairs := map[Pair]int{}
	for _, span := range r.Outputs {
		entries := r.Entries[span.From:span.To]
		// An input that several outputs share leads in all of them, which keeps
		// those outputs in phase with each other.
		slices.SortStableFunc(entries, func(a, b Entry) int { return uses[b.In] - uses[a.In] })
		for rank := range entries {
			entries[rank].Lead = math.Pow(lastLead, float64(rank)/float64(max(len(entries)-1, 1)))
		}
		r.link(span, pairs)
	}
	return r
}

func (r *Routing) link(span Span, pairs map[Pair]int) {
	for e := span.From; e < span.To; e++ {
		own := &r.Entries[e]
		for f := span.From; f < span.To; f++ {
			if f == e {
				continue
			}
			other := r.Entries[f]
			pair := Pair{min(own.In, other.In), max(own.In, other.In)}
			if _, ok := pairs[pair]; !ok {
				pairs[pair] = len(r.Pairs)
				r.Pairs = append(r.Pairs, pair)
			}
			own.Links = append(own.Links, Link{
				Entry:     f,
				Pair:      pairs[pair],
				Conjugate: other.In == pair.B,
				Pull:      math.Copysign(other.Lead, own.Gain*other.Gain),
			})
		}
	}
}

// A covariance grid holds C_AB of pair p as complex quantity p, and after
// those, the power of each input.

// CovariancePlanes returns the number of planes in a covariance grid.
func (r *Routing) CovariancePlanes() int { return 2*len(r.Pairs) + r.Inputs }

// PowerPlane returns the plane of a covariance grid with an input's power.
func (r *Routing) PowerPlane(in int) int { return 2*len(r.Pairs) + in }

// An alignment grid holds the unit phasor of entry e as complex quantity e,
// then the level of each entry, then the attraction of each pair.

// AlignmentPlanes returns the number of planes in an alignment grid.
func (r *Routing) AlignmentPlanes() int { return 3*len(r.Entries) + len(r.Pairs) }

// LevelPlane returns the plane of an alignment grid with an entry's level.
func (r *Routing) LevelPlane(entry int) int { return 2*len(r.Entries) + entry }

// AttractionPlane returns the plane of an alignment grid with a pair's attraction.
func (r *Routing) AttractionPlane(pair int) int { return 3*len(r.Entries) + pair }
