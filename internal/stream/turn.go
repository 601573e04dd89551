package stream

import (
	"errors"
	"sync"

	"github.com/phasemill/phasemill/internal/kernel"
)

var errStopped = errors.New("the stream was closed")

// Turn lets blocks through one at a time, in order. It guards whatever a block
// hands on to the next. The zero Turn is ready for block 0.
type Turn struct {
	mu      sync.Mutex
	next    int
	waiting map[int]chan struct{}
	spare   []chan struct{}
}

// Wait returns true when every earlier block has called Done. It returns false
// if the stream stops first; b is then void, and the caller neither touches
// what the turn guards nor calls Done.
func (t *Turn) Wait(b *Block) bool {
	t.mu.Lock()
	if t.next == b.Index {
		t.mu.Unlock()
		return true
	}
	wake := t.enlist(b.Index)
	t.mu.Unlock()
	select {
	case <-wake:
		t.mu.Lock()
		t.spare = append(t.spare, wake)
		t.mu.Unlock()
		return true
	case <-b.stopped:
		b.err = errStopped
		return false
	}
}

func (t *Turn) enlist(index int) chan struct{} {
	if t.waiting == nil {
		t.waiting = map[int]chan struct{}{}
	}
	if len(t.spare) == 0 {
		t.spare = append(t.spare, make(chan struct{}, 1))
	}
	last := len(t.spare) - 1
	t.waiting[index], t.spare = t.spare[last], t.spare[:last]
	return t.waiting[index]
}

// Done lets the next block through.
func (t *Turn) Done() {
	t.mu.Lock()
	defer t.mu.Unlock()
	t.next++
	if wake, ok := t.waiting[t.next]; ok {
		delete(t.waiting, t.next)
		wake <- struct{}{}
	}
}

// Do runs work in b's turn. If work fails, no later block gets through.
func (t *Turn) Do(b *Block, work func() error) error {
	if !t.Wait(b) {
		return errStopped
	}
	if err := work(); err != nil {
		return err
	}
	t.Done()
	return nil
}

// History carries the end of one block's signal or grid to the start of the
// next block's, on the device. It begins as zeros.
type History struct {
	turn  Turn
	k     kernel.Memory
	saved kernel.Signal
}

// Carry fills the start of s with the end of the s of the block before, and
// keeps the end of this one. For a grid, pass Flat.
func (h *History) Carry(b *Block, s kernel.Signal) { h.Around(b, s, func() {}) }

// Around is Carry for a recursion: work runs between the two copies.
func (h *History) Around(b *Block, s kernel.Signal, work func()) {
	if !h.turn.Wait(b) {
		return
	}
	h.k.Copy(s.Slice(0, h.saved.Len), h.saved)
	work()
	h.k.Copy(h.saved, s.Slice(s.Len-h.saved.Len, s.Len))
	h.turn.Done()
}
