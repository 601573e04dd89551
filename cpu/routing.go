package cpu

import "github.com/phasemill/phasemill/internal/kernel"

// term is an entry of a matrix. Assembly relies on the layout.
type term struct {
	in   int32
	gain float32
}

// link is a kernel.Link. Assembly relies on the layout.
type link struct {
	entry, pair int32
	pull        float32
	sign        float32 // of the imaginary part of the pair's covariance
}

// routing is a kernel.Routing as the routines take it.
type routing struct {
	terms [][]term // by output
	links [][]link // by entry
	// later are the links to later entries, so that each pair of entries comes once.
	later [][]link
}

var routings = kernel.Plans(func(r *kernel.Routing) *routing {
	t := &routing{terms: make([][]term, len(r.Outputs))}
	for e, entry := range r.Entries {
		t.terms[entry.Out] = append(t.terms[entry.Out], term{int32(entry.In), float32(entry.Gain)})
		links := make([]link, len(entry.Links))
		for i, l := range entry.Links {
			links[i] = link{int32(l.Entry), int32(l.Pair), float32(l.Pull), 1}
			if l.Conjugate {
				links[i].sign = -1
			}
		}
		t.links, t.later = append(t.links, links), append(t.later, links[e-r.Outputs[entry.Out].From:])
	}
	return t
})
