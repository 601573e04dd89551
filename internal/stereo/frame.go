package stereo

import "math/bits"

// schedule says when a frame's sets take effect. Bit i is for a sudden set: the
// matrix stands still until cell i, and reaches the set within it. The last cell
// always ends with a set; if that is not sudden, the matrix glides to it from
// the set before.
type schedule uint8

const lastCell = 1 << (frameCells - 1)

func (s schedule) sets() int { return bits.OnesCount8(uint8(s | lastCell)) }

// span is the cells that lead up to a set. The matrix is held from the set
// before, at start, until ramp, and moves from there until end.
type span struct{ start, ramp, end int }

// after returns the span that starts at a cell.
func (s schedule) after(start int) span {
	cell := start + bits.TrailingZeros8(uint8(s|lastCell)>>start)
	if s>>cell&1 == 1 {
		return span{start, cell, cell + 1}
	}
	return span{start, start, cell + 1}
}

// switches are the encoder's advice on what to smooth.
type switches struct{ levels, phases bool }

// frame is the side information of frameSlots slots.
type frame struct {
	schedule schedule
	switches switches
	sets     [maxSets][]cues
}

func newFrame(h *header) *frame {
	f := new(frame)
	for i := range f.sets {
		f.sets[i] = make([]cues, h.tiles())
	}
	return f
}

// keepLastSet drops the frame's other sets.
func (f *frame) keepLastSet() {
	copy(f.sets[0], f.sets[f.schedule.sets()-1])
	f.schedule &= lastCell
}
