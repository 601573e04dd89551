package gpu

import (
	"math"
	"sync"

	"github.com/phasemill/phasemill/internal/kernel"
)

// table works out constant data for the shaders from a key, such as a plan.
// Whole numbers go as floats too, which hold them exactly up to 2²⁴.
type table[K comparable] struct {
	build func(key K) []float64
}

// tableSet is the tables that a device has. They last as long as it does.
type tableSet struct {
	mu       sync.Mutex
	uploaded map[tableKey]kernel.Signal
}

// tableKey is a *table[K] and a K.
type tableKey struct{ table, key any }

// of returns the table for a key, which is uploaded when it is first used.
func (t *table[K]) of(b *backend, key K) kernel.Signal {
	set := &b.tables
	set.mu.Lock()
	defer set.mu.Unlock()
	if s, ok := set.uploaded[tableKey{t, key}]; ok {
		return s
	}
	values := t.build(key)
	s := kernel.Signal{Buf: b.alloc(len(values)), Stride: len(values), Channels: 1, Len: len(values)}
	b.Upload(s, [][]float64{values})
	if set.uploaded == nil {
		set.uploaded = map[tableKey]kernel.Signal{}
	}
	set.uploaded[tableKey{t, key}] = s
	return s
}

// twiddleTable holds exp(−j2πk/n) for each k below n.
var twiddleTable = table[int]{func(n int) []float64 {
	values := make([]float64, 0, 2*n)
	for k := range n {
		sin, cos := math.Sincos(-2 * math.Pi * float64(k) / float64(n))
		values = append(values, cos, sin)
	}
	return values
}}

// routingTable has a record of four numbers for each output, each entry, the
// end of the entries, each pair and each link. routing.glsl reads it.
var routingTable = table[*kernel.Routing]{func(r *kernel.Routing) []float64 {
	var values, links []float64
	for _, span := range r.Outputs {
		values = append(values, float64(span.From), float64(span.To), 0, 0)
	}
	for _, e := range r.Entries {
		values = append(values, float64(e.In), e.Gain, e.Lead, float64(len(links)/4))
		for _, link := range e.Links {
			links = append(links, float64(link.Entry), float64(link.Pair), link.Pull, imaginarySign(link.Conjugate))
		}
	}
	values = append(values, 0, 0, 0, float64(len(links)/4))
	for _, pair := range r.Pairs {
		values = append(values, float64(pair.A), float64(pair.B), 0, 0)
	}
	return append(values, links...)
}}

func imaginarySign(conjugate bool) float64 { return float64(1 - 2*flag(conjugate)) }

// fanIn returns the most entries that an output has, and at least 1.
func fanIn(r *kernel.Routing) int {
	most := 1
	for _, span := range r.Outputs {
		most = max(most, span.To-span.From)
	}
	return most
}
