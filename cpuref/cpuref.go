// Package cpuref is the reference back end: plain Go in float64, written to be
// read beside the formulas. It is slow, and is what the others are checked
// against.
package cpuref

import "github.com/phasemill/phasemill/internal/kernel"

// New returns the reference back end.
func New() *kernel.Handle { return kernel.NewHandle(backend{}) }

type backend struct{}

func (backend) Info() kernel.Info {
	return kernel.Info{Name: "ref", Device: "plain Go, float64", BlockFrames: 1 << 15, MaxBufferLen: 1 << 21}
}

func (backend) Close() error { return nil }

type buffer []float64

func (buffer) Free() {}

func (backend) Alloc(n int) (kernel.Buffer, error) { return make(buffer, n), nil }

func (backend) Upload(dst kernel.Signal, src [][]float64) {
	for c := range dst.Channels {
		copy(channel(dst, c), src[c])
	}
}

func (backend) Download(dst [][]float64, src kernel.Signal) error {
	for c := range src.Channels {
		copy(dst[c], channel(src, c))
	}
	return nil
}

func (backend) Copy(dst, src kernel.Signal) {
	for c := range dst.Channels {
		copy(channel(dst, c), channel(src, c))
	}
}

func channel(s kernel.Signal, c int) []float64 {
	return s.Buf.(buffer)[s.At(c, 0):][:s.Len]
}

// tile is one band of one row of a grid: a value in each plane.
type tile struct {
	values []float64
	stride int
}

func tileAt(g kernel.Grid, row, band int) tile {
	return tile{g.Buf.(buffer)[g.At(row, 0, band):], g.Width}
}

func (t tile) real(plane int) float64       { return t.values[plane*t.stride] }
func (t tile) setReal(plane int, v float64) { t.values[plane*t.stride] = v }

func (t tile) complex(i int) complex128 { return complex(t.real(2*i), t.real(2*i+1)) }

func (t tile) setComplex(i int, v complex128) {
	t.setReal(2*i, real(v))
	t.setReal(2*i+1, imag(v))
}

// eachTile visits a grid row by row, from the lowest band up.
func eachTile(g kernel.Grid, visit func(t tile, row, band int)) {
	for row := range g.Rows {
		for band := range g.Width {
			visit(tileAt(g, row, band), row, band)
		}
	}
}

// times multiplies a complex number by a real one.
func times(a float64, z complex128) complex128 { return complex(a*real(z), a*imag(z)) }

func clamp(v, lo, hi float64) float64 { return min(max(v, lo), hi) }
