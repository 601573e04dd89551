package verify

import (
	"math/rand/v2"

	"github.com/phasemill/phasemill/internal/kernel"
)

// guardValue fills whatever a kernel has no business with, and destinations
// beforehand. It is far from any input, so reading it shows as plainly as
// overwriting it.
const guardValue = 4096.5

// The guard values before and after a view. Grids start on a whole vector, as
// all real ones do; signals need not.
const (
	gridGuard   = 4 * kernel.Vector
	signalGuard = gridGuard + 5
)

// fixture makes the buffers of one case on one back end. Every view has a
// buffer to itself, with guard values round it. Inputs are rounded to float32,
// so that all back ends start from the same numbers.
type fixture struct {
	k      kernel.Backend
	random *rand.Rand
	views  []*view
	err    error
}

func newFixture(k kernel.Backend) *fixture {
	return &fixture{k: k, random: rand.New(rand.NewPCG(1, 2))}
}

// view is a signal or a grid with the buffer round it.
type view struct {
	whole  kernel.Signal
	values []float64 // of whole
	// Exactly one of signal and grid has a size.
	signal kernel.Signal
	grid   kernel.Grid
	// written says that the kernel may change the view.
	written bool
}

// signal returns a source.
func (f *fixture) signal(channels, length int, fill content) kernel.Signal {
	return f.signalOf(channels, length, fill.samples(f.random))
}

// signalOf returns a source whose samples value gives, in order of time.
func (f *fixture) signalOf(channels, length int, value func(c, n int) float64) kernel.Signal {
	s := kernel.Signal{Offset: signalGuard, Stride: length + signalGuard, Channels: channels, Len: length}
	v := f.newView(s.At(channels, 0))
	for n := range length {
		for c := range channels {
			v.values[s.At(c, n)] = float64(float32(value(c, n)))
		}
	}
	s.Buf = f.upload(v)
	v.signal = s
	return s
}

// outSignal returns a destination.
func (f *fixture) outSignal(channels, length int) kernel.Signal {
	defer f.inPlace()
	return f.signalOf(channels, length, func(int, int) float64 { return guardValue })
}

// spectra returns a source of complex quantities, with zeros for padding.
func (f *fixture) spectra(rows, channels, bands int, fill content) kernel.Grid {
	tile := fill.tiles(f.random, channels, bands)
	var z complex128
	return f.gridOf(rows, 2*channels, kernel.Pad(bands), func(row, plane, band int) float64 {
		switch {
		case band >= bands:
			return 0
		case plane%2 == 1:
			return imag(z)
		}
		z = tile(row, plane/2, band)
		return real(z)
	})
}

// gridOf returns a source whose elements value gives, tile by tile.
func (f *fixture) gridOf(rows, planes, width int, value func(row, plane, band int) float64) kernel.Grid {
	g := kernel.Grid{Offset: gridGuard, Rows: rows, Planes: planes, Width: width}
	v := f.newView(g.At(rows, 0, 0) + gridGuard)
	for row := range rows {
		for band := range width {
			for plane := range planes {
				v.values[g.At(row, plane, band)] = float64(float32(value(row, plane, band)))
			}
		}
	}
	g.Buf = f.upload(v)
	v.grid = g
	return g
}

// outGrid returns a destination.
func (f *fixture) outGrid(rows, planes, width int) kernel.Grid {
	defer f.inPlace()
	return f.gridOf(rows, planes, width, func(int, int, int) float64 { return guardValue })
}

// inPlace lets the kernel change the view that was made last.
func (f *fixture) inPlace() { f.views[len(f.views)-1].written = true }

// computed returns a source that holds what build works out on the reference.
// It is for inputs that only another kernel can make realistic.
func (f *fixture) computed(build func(ref *fixture) kernel.Grid) kernel.Grid {
	ref := newFixture(reference)
	g := build(ref)
	values := make([]float64, g.Flat().Len)
	f.fail(reference.Download([][]float64{values}, g.Flat()))
	return f.gridOf(g.Rows, g.Planes, g.Width, func(row, plane, band int) float64 {
		return values[g.At(row, plane, band)-g.Offset]
	})
}

func (f *fixture) newView(n int) *view {
	v := &view{whole: kernel.Signal{Stride: n, Channels: 1, Len: n}, values: make([]float64, n)}
	for i := range v.values {
		v.values[i] = guardValue
	}
	f.views = append(f.views, v)
	return v
}

func (f *fixture) upload(v *view) kernel.Buffer {
	buf, err := f.k.Alloc(v.whole.Len)
	if f.fail(err); err != nil {
		return nil
	}
	v.whole.Buf = buf
	f.k.Upload(v.whole, [][]float64{v.values})
	return buf
}

// download brings the values of every view up to date.
func (f *fixture) download() error {
	for _, v := range f.views {
		f.fail(f.k.Download([][]float64{v.values}, v.whole))
	}
	return f.err
}

func (f *fixture) fail(err error) {
	if f.err == nil {
		f.err = err
	}
}

func (f *fixture) free() {
	for _, v := range f.views {
		if v.whole.Buf != nil {
			v.whole.Buf.Free()
		}
	}
}
