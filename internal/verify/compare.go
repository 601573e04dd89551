package verify

import (
	"fmt"
	"math"
)

// flushed is the most that flushing denormals to zero can move a result.
const flushed = 1e-34

// difference returns |got − want|, or 0 if denormals explain it, or NaN.
func difference(got, want float64) float64 {
	if d := math.Abs(got - want); !(d < flushed) {
		return d
	}
	return 0
}

// compare holds got against the values that the reference left in want. What
// the kernel may not write has to be equal.
func (r *Result) compare(want *view, got []float64) {
	var signal, noise, count float64
	for i, x := range want.values {
		d := difference(got[i], x)
		if want.written && want.holds(i) {
			signal, noise, count = signal+x*x, noise+d*d, count+1
		} else if d != 0 {
			r.SNRDB, r.Mismatch = -ExactDB, want.mismatch(i, got[i])
			r.Mismatch.Detail += ", outside the destination"
			return
		}
	}
	if r.SNRDB = min(r.SNRDB, SNRDB(signal, noise)); r.SNRDB >= r.LimitDB {
		return
	}
	// The mean error is above this, so some element's is too.
	tolerance := math.Sqrt(signal/count) * math.Pow(10, -r.LimitDB/20)
	first := -1
	for i, x := range want.values {
		if !(difference(got[i], x) <= tolerance) && (first < 0 || want.time(i) < want.time(first)) {
			first = i
		}
	}
	first = max(first, 0)
	r.Mismatch = want.mismatch(first, got[first])
}

// holds reports whether element i of the buffer is in the view.
func (v *view) holds(i int) bool {
	if s := v.signal; s.Channels > 0 {
		return i >= s.Offset && (i-s.Offset)%s.Stride < s.Len
	}
	return i >= v.grid.Offset && i < v.grid.At(v.grid.Rows, 0, 0)
}

// time returns the sample or row of element i of the buffer.
func (v *view) time(i int) int {
	if s := v.signal; s.Channels > 0 {
		return (i - s.Offset) % s.Stride
	}
	return (i - v.grid.Offset) / v.grid.RowLen()
}

func (v *view) mismatch(i int, got float64) *Mismatch {
	m := &Mismatch{Detail: fmt.Sprintf("%.7g where the reference has %.7g", got, v.values[i])}
	switch s, g := v.signal, v.grid; {
	case !v.holds(i):
	case s.Channels > 0:
		m.Channel, m.Sample = new((i-s.Offset)/s.Stride), new(v.time(i))
	default:
		plane := (i - g.Offset) / g.Width % g.Planes
		m.Channel, m.Plane, m.Row, m.Band = new(plane/2), new(plane), new(v.time(i)), new((i-g.Offset)%g.Width)
	}
	return m
}
