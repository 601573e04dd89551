package kernel

// Buffer is an array of numbers in a back end's own memory and precision.
type Buffer interface {
	// Free hands the memory back. The buffer must not be used afterwards.
	Free()
}

// Vector is the number that every Grid's width is a multiple of, so that no
// kernel needs a loop for left-over bands.
const Vector = 8

// Pad rounds a number of bands up to a Grid's width.
func Pad(bands int) int { return (bands + Vector - 1) / Vector * Vector }

// Signal is a view of a buffer as [channel][sample].
type Signal struct {
	Buf      Buffer
	Offset   int
	Stride   int // from one channel to the next
	Channels int
	Len      int
}

// At returns the index in the buffer of sample n of channel c.
func (s Signal) At(c, n int) int { return s.Offset + c*s.Stride + n }

// Slice returns samples [from, to) of every channel.
func (s Signal) Slice(from, to int) Signal {
	s.Offset, s.Len = s.Offset+from, to-from
	return s
}

// Grid is a view of a buffer as [row][plane][band]. A row is a moment in time:
// an STFT frame, a QMF slot or a parameter set. Complex quantity i takes planes
// 2i (real) and 2i+1 (imaginary). Bands past the last real one are padding:
// zero in spectra, and finite everywhere.
type Grid struct {
	Buf    Buffer
	Offset int
	Rows   int
	Planes int
	Width  int // a multiple of Vector
}

// At returns the index in the buffer of one element.
func (g Grid) At(row, plane, band int) int {
	return g.Offset + (row*g.Planes+plane)*g.Width + band
}

// RowLen returns the number of elements in a row.
func (g Grid) RowLen() int { return g.Planes * g.Width }

// Slice returns rows [from, to).
func (g Grid) Slice(from, to int) Grid {
	g.Offset, g.Rows = g.At(from, 0, 0), to-from
	return g
}

// Flat returns the grid's elements as one channel, for moving them about.
func (g Grid) Flat() Signal {
	n := g.Rows * g.RowLen()
	return Signal{Buf: g.Buf, Offset: g.Offset, Stride: n, Channels: 1, Len: n}
}
