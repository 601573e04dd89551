package master

import "math"

const (
	attackSeconds = 0.005
	// holdSeconds spans half a cycle of the lowest bass, which therefore gets
	// a steady gain and no distortion.
	holdSeconds = 0.025
	// The cut decays with this time constant, and also by a fixed part of
	// full scale a second, which brings it to exactly nothing.
	releaseSeconds   = 0.06
	releasePerSecond = 0.1

	// unity is a gain of 1. Cuts are whole numbers, so that running sums do
	// not drift and the gain returns to exactly 1.
	unity = 1 << 40
)

// over is a frame whose gain must be at most 1 - cut/unity.
type over struct{ frame, cut int64 }

// queue is a first-in, first-out list that reuses its memory.
type queue struct {
	items []over
	head  int
}

func (q *queue) empty() bool { return q.head == len(q.items) }
func (q *queue) front() over { return q.items[q.head] }

func (q *queue) push(o over) {
	if len(q.items) == cap(q.items) && q.head > len(q.items)/2 {
		q.items, q.head = q.items[:copy(q.items, q.items[q.head:])], 0
	}
	q.items = append(q.items, o)
}

// boxcar is a running sum.
type boxcar struct {
	ring []int64
	next int
	sum  int64
}

func (b *boxcar) push(v int64) int64 {
	b.sum += v - b.ring[b.next]
	b.ring[b.next] = v
	if b.next++; b.next == len(b.ring) {
		b.next = 0
	}
	return b.sum
}

// envelope turns overs into a smooth gain. It holds the deepest cut from reach
// frames before each over until after it, lets it decay, and smooths the result
// with two boxcars that together are no longer than reach. So every value
// averaged at an over is at least its cut.
type envelope struct {
	reach, hold int64
	decay, fall float64

	pending queue // not yet within reach
	held    queue // within reach, by falling cut
	cut     int64
	smooth  [2]boxcar
	frame   int64 // whose gain comes next
}

// newEnvelope returns an envelope whose attack takes at least minAttack frames
// and is complete settle frames before an over.
func newEnvelope(rateHz, minAttack, settle int) *envelope {
	// The bound keeps the sums within 63 bits, and the memory small at absurd rates.
	rate := clamp(float64(rateHz), 1000, 768000)
	half := max(int(attackSeconds*rate), minAttack) / 2
	reach := int64(2*half + settle)
	return &envelope{
		reach:  reach,
		hold:   max(int64(holdSeconds*rate), reach),
		decay:  math.Exp(-1 / (releaseSeconds * rate)),
		fall:   releasePerSecond * unity / rate,
		smooth: [2]boxcar{{ring: make([]int64, half)}, {ring: make([]int64, half)}},
		frame:  -reach - leadFrames,
	}
}

// require asks for at most the given gain at a frame. Frames must not go backwards.
func (e *envelope) require(frame int64, gain float64) {
	e.pending.push(over{frame: frame, cut: unity - int64(gain*unity)})
}

// skipIdle moves on, at most to the frame end, for as long as the gain is 1.
func (e *envelope) skipIdle(end int64) {
	if e.smooth[1].sum != 0 {
		return
	}
	if !e.pending.empty() {
		end = min(end, e.pending.front().frame-e.reach)
	}
	e.frame = max(e.frame, end)
}

// next returns the gain of one more frame.
func (e *envelope) next() float64 {
	held := &e.held
	for ; !e.pending.empty() && e.pending.front().frame <= e.frame+e.reach; e.pending.head++ {
		o := e.pending.front()
		for !held.empty() && held.items[len(held.items)-1].cut <= o.cut {
			held.items = held.items[:len(held.items)-1]
		}
		held.push(o)
	}
	for !held.empty() && held.front().frame < e.frame-e.hold {
		held.head++
	}
	e.cut = max(0, int64(float64(e.cut)*e.decay-e.fall))
	if !held.empty() {
		e.cut = max(e.cut, held.front().cut)
	}
	e.frame++
	sum, length := e.smooth[1].push(e.smooth[0].push(e.cut)), float64(len(e.smooth[0].ring))
	return 1 - float64(sum)/(length*length*unity)
}
