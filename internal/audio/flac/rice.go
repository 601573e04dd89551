package flac

import (
	"encoding/binary"
	"math"
	"math/bits"
)

// A Rice code with parameter k is u>>k in unary, then the low k bits of u.
// The parameters of a subframe are stated in four bits each, or in five.
const (
	narrowParameterBits = 4
	maxNarrowParameter  = 14
	maxWideParameter    = 30

	searchPartitionOrder = 5
	maxPartitions        = 1 << searchPartitionOrder
)

// fold maps 0, −1, 1, −2… to 0, 1, 2, 3…
func fold(v int32) uint32   { return uint32(v<<1 ^ v>>31) }
func unfold(u uint32) int32 { return int32(u>>1) ^ -int32(u&1) }

func readRiceGo(r *bitReader, x []int32, k int) {
	k &= 31
	var word uint64 // the next bits, of which valid are known
	valid := 0
	for i := range x {
		zeros := bits.LeadingZeros64(word)
		if zeros+k >= valid {
			word, valid = r.peek(), peekBits
			if zeros = bits.LeadingZeros64(word); zeros+k >= valid {
				high := uint32(r.unary())
				x[i], valid = unfold(high<<k|uint32(r.read(k))), 0
				continue
			}
		}
		word <<= zeros & 63
		x[i] = unfold(uint32(zeros-1)<<k + uint32(word>>(63-k)))
		word <<= k + 1
		valid -= zeros + k + 1
		r.pos += zeros + k + 1
	}
}

func writeRiceGo(w *bitWriter, folded []uint32, k int) {
	k &= 31
	word, pos, one := w.pending(), w.pos, uint64(1)<<k
	for _, u := range folded {
		n := int(u>>k) + k + 1
		if n > maxWriteBits {
			w.pos = pos
			w.unary(int(u >> k))
			w.write(uint64(u), k)
			word, pos = w.pending(), w.pos
			continue
		}
		word = word<<(n&63) | one | uint64(u)&(one-1)
		binary.BigEndian.PutUint64(w.data[pos>>3:], word<<(-(n+pos&7)&63))
		pos += n
	}
	w.pos = pos
}

// ricePlan is how a residual is split into partitions, and their parameters.
type ricePlan struct {
	partitionOrder int
	parameters     [maxPartitions]uint8
	costBits       int // an estimate, short by less than a bit a sample
	savedBits      int // against a single partition
}

// riceParameter returns the best parameter for n values with the given sum,
// and about how many bits they then take.
func riceParameter(sum uint64, n, limit int) (k, costBits int) {
	// The best is the first k at which the mean, plus a half, is at most 2^(k+1).
	total := sum + uint64(n/2)
	k = max(0, bits.Len64(total)-bits.Len(uint(n))-1)
	if total > uint64(2*n)<<k {
		k++
	}
	k = min(k, limit)
	// Dropping k bits takes (2^k − 1)/2 from a value, on average.
	return k, n*(k+1) + int(min(total>>k, math.MaxInt32>>8)) - n/2
}

// fit finds the cheapest plan for a residual whose first order values are zero
// and not written, from samples of the given depth.
func (p *ricePlan) fit(folded []uint32, order, depth int) {
	limit := maxWideParameter
	if depth <= 16 {
		limit = maxNarrowParameter // all that old players know
	}
	finest := min(searchPartitionOrder, bits.TrailingZeros(uint(len(folded))))
	for finest > 0 && len(folded)>>finest <= order {
		finest--
	}
	var sums [maxPartitions]uint64
	sumPartitions(sums[:1<<finest], folded)
	p.costBits = math.MaxInt
	for level := finest; level >= 0; level-- {
		trial := ricePlan{partitionOrder: level, costBits: 2 + 4}
		size := len(folded) >> level
		for i, n := 0, size-order; i < 1<<level; i, n = i+1, size {
			k, cost := riceParameter(sums[i], n, limit)
			trial.parameters[i] = uint8(k)
			trial.costBits += narrowParameterBits + cost
		}
		if trial.costBits <= p.costBits {
			*p = trial
		}
		p.savedBits = trial.costBits - p.costBits
		for i := range 1 << level / 2 {
			sums[i] = sums[2*i] + sums[2*i+1]
		}
	}
}

// write writes folded[order:].
func (p *ricePlan) write(w *bitWriter, folded []uint32, order int) {
	parameters, method := p.parameters[:1<<p.partitionOrder], 0
	for _, k := range parameters {
		if k > maxNarrowParameter {
			method = 1
		}
	}
	w.write(uint64(method), 2)
	w.write(uint64(p.partitionOrder), 4)
	from, size := order, len(folded)>>p.partitionOrder
	for i, k := range parameters {
		to := (i + 1) * size
		w.write(uint64(k), narrowParameterBits+method)
		writeRice(w, folded[from:to], int(k))
		from = to
	}
}
