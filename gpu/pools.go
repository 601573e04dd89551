package gpu

import (
	"math/bits"
	"slices"
	"sync"
)

// sizeClass rounds a length up by at most a quarter, so that tracks of
// different lengths can use the same buffers.
func sizeClass(n int) int {
	step := 1 << max(bits.Len(uint(n))-3, 10)
	return max((n+step-1)/step, 1) * step
}

// store is an OpenGL buffer of n elements.
type store struct {
	id bufferID
	n  int
}

// mostIdle is how many elements of freed buffers are kept for the next tracks.
const mostIdle = 512 << 20 / elementBytes

// storePool recycles the device's buffers. It is the worker's alone.
type storePool struct {
	driver  driver
	idle    []store // oldest first
	idleLen int
}

func (p *storePool) take(n int) (store, error) {
	n = sizeClass(n)
	for i, s := range slices.Backward(p.idle) {
		if s.n == n {
			p.idle, p.idleLen = slices.Delete(p.idle, i, i+1), p.idleLen-n
			return s, nil
		}
	}
	id, err := p.driver.newBuffer(n, onDevice)
	return store{id, n}, err
}

func (p *storePool) give(s store) {
	p.idle, p.idleLen = append(p.idle, s), p.idleLen+s.n
	for p.idleLen > mostIdle {
		p.driver.deleteBuffer(p.idle[0].id)
		p.idle, p.idleLen = p.idle[1:], p.idleLen-p.idle[0].n
	}
}

// staging is a buffer that samples cross the bus through. It passes between a
// caller, the worker and the pool, and is only ever in the hands of one.
type staging struct {
	stagingKind
	id bufferID // 0 until the worker has made it
	// values is, for an upload, the buffer itself: it is mapped whenever it is
	// not in flight, so that callers fill it on their own threads. For a
	// download it is what was read back.
	values []float32
	ready  chan struct{}
}

type stagingKind struct {
	use usage
	n   int // a power of two
}

// stagingPool recycles staging buffers. It grows to as many as were ever in
// flight together.
type stagingPool struct {
	mu   sync.Mutex
	idle map[stagingKind][]*staging
}

func (p *stagingPool) take(use usage, n int) *staging {
	kind := stagingKind{use, 1 << max(bits.Len(uint(n-1)), 12)}
	p.mu.Lock()
	defer p.mu.Unlock()
	idle := p.idle[kind]
	if len(idle) == 0 {
		return &staging{stagingKind: kind, ready: make(chan struct{}, 1)}
	}
	p.idle[kind] = idle[:len(idle)-1]
	return idle[len(idle)-1]
}

func (p *stagingPool) give(s *staging) {
	p.mu.Lock()
	defer p.mu.Unlock()
	if p.idle == nil {
		p.idle = map[stagingKind][]*staging{}
	}
	p.idle[s.stagingKind] = append(p.idle[s.stagingKind], s)
}
