package sideinfo

import "math"

// Models learn in integers, so that encoder and decoder agree on any machine.
// Priors are integers for the same reason, and are part of a method's format.

const (
	half = 1 << (probabilityBits - 1)
	// memory is about how many recent bits a settled model goes by.
	memory = 64
	// margin keeps probabilities away from 0 and 1.
	margin = 16
)

// Bit is the model of a flag in one context. The zero value has no opinion. It
// starts by counting, and goes over to a moving average as it sees more.
type Bit struct {
	lean int16 // the probability of a one, less half
	seen uint8
}

// learningRates holds 1/(seen+2) in 15 bits, which gives the Krichevsky-Trofimov
// estimate until the memory is full.
var learningRates = func() (rates [memory]int32) {
	for seen := range rates {
		rates[seen] = 1 << 15 / int32(seen+2)
	}
	return rates
}()

// NewBit returns a model that expects ones and zeros in that proportion, as
// firmly as if it had seen confidence bits; 4 to 16 suits a rough guess.
func NewBit(ones, zeros, confidence int) Bit {
	p := int64(half)
	if ones+zeros > 0 {
		p = int64(ones) << probabilityBits / int64(ones+zeros)
	}
	return Bit{lean: int16(max(margin-half, min(p-half, half-margin))), seen: uint8(max(0, min(confidence, memory-1)))}
}

func (m *Bit) probability() uint32 { return uint32(int32(m.lean) + half) }

func (m *Bit) learn(bit uint32) {
	target := (2*int32(bit) - 1) * (half - margin)
	m.lean += int16(((target-int32(m.lean))*learningRates[m.seen%memory] + 1<<14) >> 15)
	if m.seen < memory-1 {
		m.seen++
	}
}

// Symbol is the model of one of a few values, from 0, in one context. It is a
// binary search with a Bit at each split, so any size costs about its entropy.
// Copies share their state: make one for each context.
type Symbol struct {
	splits []Bit // splits[k] is for "above k"
}

// NewSymbol returns a model of n values, at least one, that has no opinion.
func NewSymbol(n int) Symbol { return Symbol{make([]Bit, n-1)} }

// NewSymbolWithPrior returns a model that expects each value in proportion to
// its weight, with confidence as for NewBit.
func NewSymbolWithPrior(weights []int, confidence int) Symbol {
	m := NewSymbol(len(weights))
	var seed func(lo, hi int) int
	seed = func(lo, hi int) int {
		if lo == hi {
			return weights[lo]
		}
		mid := (lo + hi) / 2
		below, above := seed(lo, mid), seed(mid+1, hi)
		m.splits[mid] = NewBit(above, below, confidence)
		return below + above
	}
	seed(0, len(weights)-1)
	return m
}

const (
	// unaryMagnitudes have a Bit each; larger ones share by their bit length.
	unaryMagnitudes = 12
	maxExponent     = 30
	// MaxMagnitude bounds the values of an Int.
	MaxMagnitude = math.MaxInt32 / 2
)

// Int is the model, in one context, of a signed number that is usually small,
// such as a difference. The zero value has no opinion.
type Int struct {
	above    [unaryMagnitudes]Bit // above[k] is for "the magnitude is above k"
	negative Bit
	longer   [maxExponent]Bit
}

// NewInt returns a model that expects zeroPercent of values to be 0, and
// morePercent of those that reach any other magnitude to go beyond it, with
// confidence as for NewBit.
func NewInt(zeroPercent, morePercent, confidence int) Int {
	m := Int{negative: NewBit(1, 1, confidence)}
	for k := range m.above {
		m.above[k] = NewBit(morePercent, 100-morePercent, confidence)
	}
	m.above[0] = NewBit(100-zeroPercent, zeroPercent, confidence)
	return m
}
