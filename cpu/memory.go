package cpu

import (
	"math/bits"
	"sync"
	"unsafe"

	"github.com/phasemill/phasemill/internal/kernel"
	"github.com/phasemill/phasemill/internal/vec"
)

// buffer is memory that starts on a cache line.
type buffer struct {
	data  []float32
	class int
}

// Buffers are recycled in size classes a quarter of an octave apart, so that a
// catalogue of short tracks does not spend its time on page faults.
var pools [4 * bits.UintSize]sync.Pool

func sizeClass(n int) (class, capacity int) {
	shift := max(bits.Len(uint(n))-3, 6)
	quarters := n>>shift + 1 // up to 8
	return 4*shift + quarters - 24, quarters << shift
}

// borrow returns n elements that hold whatever they held before.
func borrow(n int) *buffer {
	class, capacity := sizeClass(n)
	b, ok := pools[class].Get().(*buffer)
	if !ok {
		b = &buffer{data: aligned(capacity), class: class}
	}
	b.data = b.data[:n]
	return b
}

func aligned(n int) []float32 {
	const line = 64
	all := make([]float32, n+line/4)
	return all[-uintptr(unsafe.Pointer(&all[0]))%line/4:][:n:n]
}

func (b *buffer) Free() { pools[b.class].Put(b) }

func (*backend) Alloc(n int) (kernel.Buffer, error) {
	b := borrow(n)
	clear(b.data)
	return b, nil
}

func (*backend) Upload(dst kernel.Signal, src [][]float64) {
	for c := range dst.Channels {
		vec.Narrow(channel(dst, c), src[c])
	}
}

func (*backend) Download(dst [][]float64, src kernel.Signal) error {
	for c := range src.Channels {
		vec.Widen(dst[c], channel(src, c))
	}
	return nil
}

func (*backend) Copy(dst, src kernel.Signal) {
	for c := range dst.Channels {
		copy(channel(dst, c), channel(src, c))
	}
}

func channel(s kernel.Signal, c int) []float32 {
	return s.Buf.(*buffer).data[s.At(c, 0):][:s.Len]
}

// row is one row of a grid.
type row struct {
	data  []float32
	width int
}

// rowOf returns a row. Its planes reach on into the later rows by their capacity.
func rowOf(g kernel.Grid, r int) row {
	return row{g.Buf.(*buffer).data[g.At(r, 0, 0):][:g.RowLen()], g.Width}
}

func (r row) plane(p int) []float32 { return r.data[p*r.width:][:r.width] }

// from returns the planes from p on.
func (r row) from(p int) []float32 { return r.data[p*r.width:] }

// parts returns the real and imaginary parts of a routine's complex operand.
func parts(z []float32, stride, n int) (re, im []float32) { return z[:n], z[stride : stride+n] }

// table rounds values to an aligned table.
func table(values []float64) []float32 {
	t := aligned(len(values))
	vec.Narrow(t, values)
	return t
}
