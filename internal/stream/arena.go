package stream

import (
	"math/bits"
	"sync"

	"github.com/phasemill/phasemill/internal/audio"
	"github.com/phasemill/phasemill/internal/kernel"
)

// Arena owns the buffers of one method on one track. Its methods report no
// errors: after a failure they return empty views, and Err says why.
type Arena struct {
	k       kernel.Memory
	buffers []kernel.Buffer
	host    []*[]float64
	err     error
}

// NewArena returns an arena on a back end.
func NewArena(k kernel.Memory) *Arena { return &Arena{k: k} }

// Err returns the first failure to allocate.
func (a *Arena) Err() error { return a.err }

func (a *Arena) alloc(n int) kernel.Buffer {
	if a.err != nil {
		return nil
	}
	buf, err := a.k.Alloc(max(n, kernel.Vector))
	if a.err = err; err != nil {
		return nil
	}
	a.buffers = append(a.buffers, buf)
	return buf
}

// Signal returns a silent signal.
func (a *Arena) Signal(channels, length int) kernel.Signal {
	// The extra cache line keeps channels out of each other's cache sets.
	stride := kernel.Pad(length) + 2*kernel.Vector
	return kernel.Signal{Buf: a.alloc(channels * stride), Stride: stride, Channels: channels, Len: length}
}

// Grid returns a grid of zeros.
func (a *Arena) Grid(rows, planes, width int) kernel.Grid {
	return kernel.Grid{Buf: a.alloc(rows * planes * width), Rows: rows, Planes: planes, Width: width}
}

// Table returns a grid that holds values, in the grid's own order.
func (a *Arena) Table(values []float64, planes, width int) kernel.Grid {
	g := a.Grid(len(values)/(planes*width), planes, width)
	if a.err == nil {
		a.k.Upload(g.Flat(), [][]float64{values})
	}
	return g
}

// History returns a history of the last length samples of each channel. That
// of a grid has one channel, as long as its rows together.
func (a *Arena) History(channels, length int) *History {
	return &History{k: a.k, saved: a.Signal(channels, length)}
}

// hostPools recycles host memory from track to track, by power of two.
var hostPools [bits.UintSize]sync.Pool

// Block returns a block in host memory, with whatever it held before.
func (a *Arena) Block(channels, frames int) audio.Block {
	stride := frames + kernel.Vector
	class := bits.Len(uint(channels * stride))
	all, ok := hostPools[class].Get().(*[]float64)
	if !ok {
		all = new(make([]float64, 1<<class-1))
	}
	a.host = append(a.host, all)
	b := make(audio.Block, channels)
	for c := range b {
		b[c] = (*all)[c*stride:][:frames:frames]
	}
	return b
}

// Free releases everything that the arena has handed out.
func (a *Arena) Free() {
	for _, buf := range a.buffers {
		buf.Free()
	}
	for _, all := range a.host {
		hostPools[bits.Len(uint(len(*all)))].Put(all)
	}
	a.buffers, a.host = nil, nil
}
