package sideinfo

import (
	"encoding/binary"
	"math"
)

// FieldWriter builds a method's header. The zero value is ready to use.
type FieldWriter struct{ data []byte }

// Bytes returns what has been written.
func (w *FieldWriter) Bytes() []byte { return w.data }

// Uint writes a number that is not negative, in one byte if it is below 128.
func (w *FieldWriter) Uint(v int) { w.uint64(uint64(v)) }

func (w *FieldWriter) uint64(v uint64) { w.data = binary.AppendUvarint(w.data, v) }

// Int writes a number of either sign.
func (w *FieldWriter) Int(v int) { w.data = binary.AppendVarint(w.data, int64(v)) }

// Bool writes one byte.
func (w *FieldWriter) Bool(v bool) { w.Uint(int(bitOf(v))) }

// Float writes a finite number exactly, in eight bytes.
func (w *FieldWriter) Float(v float64) {
	w.data = binary.LittleEndian.AppendUint64(w.data, math.Float64bits(v))
}

// String writes a length and that many bytes.
func (w *FieldWriter) String(s string) {
	w.Uint(len(s))
	w.data = append(w.data, s...)
}

// FieldReader reads what a FieldWriter wrote. Every read states its bounds,
// and its result is within them whatever the data, so it is safe to use before
// Err is checked.
type FieldReader struct {
	rest   []byte
	failed bool
}

// NewFieldReader returns a reader of data.
func NewFieldReader(data []byte) *FieldReader { return &FieldReader{rest: data} }

// Err returns an ErrDamaged if any field was missing or out of bounds.
func (r *FieldReader) Err() error {
	if r.failed {
		return Damaged("a header field is missing or out of range")
	}
	return nil
}

// take moves past a field of n bytes if it is valid, and says whether it did.
func (r *FieldReader) take(n int, valid bool) bool {
	r.failed = r.failed || !valid || n > len(r.rest)
	if !r.failed {
		r.rest = r.rest[n:]
	}
	return !r.failed
}

// Uint reads a number from lo to hi, neither of which is negative.
func (r *FieldReader) Uint(lo, hi int) int { return int(r.uint64(uint64(lo), uint64(hi))) }

func (r *FieldReader) uint64(lo, hi uint64) uint64 {
	if v, n := binary.Uvarint(r.rest); r.take(n, n > 0 && v >= lo && v <= hi) {
		return v
	}
	return lo
}

// Int reads a number from lo to hi.
func (r *FieldReader) Int(lo, hi int) int {
	if v, n := binary.Varint(r.rest); r.take(n, n > 0 && v >= int64(lo) && v <= int64(hi)) {
		return int(v)
	}
	return lo
}

// Bool reads a flag.
func (r *FieldReader) Bool() bool { return r.Uint(0, 1) == 1 }

// Float reads a number from lo to hi.
func (r *FieldReader) Float(lo, hi float64) float64 {
	var field [8]byte
	copy(field[:], r.rest)
	if v := math.Float64frombits(binary.LittleEndian.Uint64(field[:])); r.take(len(field), v >= lo && v <= hi) {
		return v
	}
	return lo
}

// String reads up to maxBytes, which may be any bytes at all.
func (r *FieldReader) String(maxBytes int) string {
	n := r.Uint(0, maxBytes)
	if field := r.rest; r.take(n, true) {
		return string(field[:n])
	}
	return ""
}
