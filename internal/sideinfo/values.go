package sideinfo

import (
	"fmt"
	"math/bits"
)

// Bit codes a flag.
func (c *Coder) Bit(m *Bit, v bool) bool { return c.code(m, bitOf(v)) == 1 }

// Raw codes a number of n bits, up to 31, all of whose values are equally likely.
func (c *Coder) Raw(v, n int) int {
	c.checkGiven(v, 0, 1<<n-1)
	result := 0
	for n--; n >= 0; n-- {
		var even Bit
		result |= int(c.code(&even, uint32(v>>n&1))) << n
	}
	return result
}

// Symbol codes one of the values of m.
func (c *Coder) Symbol(m *Symbol, v int) int {
	lo, hi := 0, len(m.splits)
	c.checkGiven(v, lo, hi)
	for lo < hi {
		mid := (lo + hi) >> 1
		above := -int(c.code(&m.splits[mid], bitOf(v > mid)))
		lo += (mid + 1 - lo) & above
		hi += (mid - hi) &^ above
	}
	return lo
}

// Int codes a number within ±MaxMagnitude.
func (c *Coder) Int(m *Int, v int) int {
	if c.code(&m.above[0], bitOf(v != 0)) == 0 {
		return 0
	}
	given, magnitude := max(v, -v), 1
	sign := 1 - 2*int(c.code(&m.negative, bitOf(v < 0)))
	for ; magnitude < unaryMagnitudes; magnitude++ {
		if c.code(&m.above[magnitude], bitOf(given > magnitude)) == 0 {
			return sign * magnitude
		}
	}
	c.checkGiven(v, -MaxMagnitude, MaxMagnitude)
	const counted = unaryMagnitudes - 1
	return sign * (counted + c.checkResult(c.large(m, given-counted), 1, MaxMagnitude-counted))
}

// large codes a positive number as its bit length and the bits below the first.
func (c *Coder) large(m *Int, v int) int {
	given, exponent := bits.Len(uint(v))-1, 0
	for exponent < maxExponent && c.Bit(&m.longer[exponent], given > exponent) {
		exponent++
	}
	return 1<<exponent | c.Raw(v&(1<<exponent-1), exponent)
}

// Delta codes a number from lo to hi as its difference from a prediction.
func (c *Coder) Delta(m *Int, v, predicted, lo, hi int) int {
	return c.checkResult(predicted+c.Int(m, v-predicted), lo, hi)
}

// Cyclic codes one of n steps round a circle, such as a phase, as the shorter
// way to it from a prediction. Both are from 0 to n-1.
func (c *Coder) Cyclic(m *Int, v, predicted, n int) int {
	c.checkGiven(v, 0, n-1)
	lo := -(n - 1) / 2
	turn := c.checkResult(c.Int(m, wrap(v-predicted, lo, n)), lo, lo+n-1)
	return wrap(predicted+turn, 0, n)
}

// wrap brings v, which is at most one turn out, into [lo, lo+n).
func wrap(v, lo, n int) int {
	if v < lo {
		v += n
	}
	if v >= lo+n {
		v -= n
	}
	return v
}

// checkGiven fails an encoder that is given what could not be decoded.
func (c *Coder) checkGiven(v, lo, hi int) {
	if c.mode == encoding && (v < lo || v > hi) {
		c.outOfRange(v, lo, hi)
	}
}

func (c *Coder) checkResult(v, lo, hi int) int {
	if v < lo || v > hi {
		c.outOfRange(v, lo, hi)
		return lo
	}
	return v
}

func (c *Coder) outOfRange(v, lo, hi int) {
	switch {
	case c.err != nil:
	case c.mode == decoding:
		c.err = Damaged("a value is out of range")
	default:
		c.err = fmt.Errorf("cannot store %d as side information where values are from %d to %d", v, lo, hi)
	}
}
