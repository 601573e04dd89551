package stereo

import (
	"errors"
	"math"

	"github.com/phasemill/phasemill/internal/kernel"
)

var errTooLoud = errors.New("its samples are absurdly far above full scale; bring them down first, with batch convert --loudness")

// designer is what differs between encoder and decoder. It sees the frames in
// order.
type designer interface {
	// advance announces a frame, given the onsets found in it, and returns its
	// schedule. The sets of the frame before are designed next.
	advance(onsets schedule) (schedule, error)
	// design fills m for a frame's set, given the covariance in each band.
	design(m matrix, set int, s span, c []covariance)
	// endFrame follows a frame's last set.
	endFrame() error
}

// maxKnots is the most in a frame: each set has one more on the way to it.
const maxKnots = 2 * maxSets

// knots are the matrices of a block, between which it is interpolated.
type knots struct {
	// rows is a grid for MixTiles, whose row 0 is where the block before ended.
	rows []float64
	// slots has the distance from each row to the next.
	slots []int
}

// timeline turns measured cells into knots. A set is measured over the time for
// which it is heard, so it works one frame behind.
type timeline struct {
	banding
	designer designer
	routing  *kernel.Routing
	plain    [][]float64 // as in wiring

	frames   int       // seen so far
	schedule schedule  // of the frame that is waiting
	cells    []float64 // of that frame and the next, as [cell][plane][band]
	sums     []float64 // [plane][band]
	measured []covariance

	last, middle, next matrix
}

func newTimeline(b banding, w wiring, d designer) *timeline {
	r := w.routing
	t := &timeline{banding: b, designer: d, routing: r, plain: w.plain, sums: make([]float64, r.CovariancePlanes()*b.count())}
	t.cells = make([]float64, 2*frameCells*len(t.sums))
	for range b.count() {
		t.measured = append(t.measured, weightings(r.Inputs, r.Inputs))
	}
	for _, m := range []*matrix{&t.last, &t.middle, &t.next} {
		*m = newMatrix(b.count(), len(r.Outputs), r.Inputs)
	}
	for _, outputs := range t.last {
		for o, gains := range w.plain {
			for in, gain := range gains {
				outputs[o][in] = complex(gain, 0)
			}
		}
	}
	return t
}

// run takes the folded cells and the onsets of some frames, and sets dst to the
// knots of as many, starting one frame earlier.
func (t *timeline) run(dst *knots, cells []float64, onsets []schedule) error {
	dst.slots = dst.slots[:0]
	t.put(dst.rows, t.last)
	half := len(t.cells) / 2
	for i, found := range onsets {
		copy(t.cells, t.cells[half:])
		copy(t.cells[half:], cells[i*half:])
		ahead, err := t.designer.advance(found)
		if err != nil {
			return err
		}
		if t.frames == 0 { // the silence before the start
			t.add(dst, t.last, frameCells)
		} else if err := t.frame(dst, ahead); err != nil {
			return err
		}
		t.frames, t.schedule = t.frames+1, ahead
	}
	return nil
}

func (t *timeline) frame(dst *knots, ahead schedule) error {
	s := t.schedule.after(0)
	for set := range t.schedule.sets() {
		following := ahead.after(0)
		if s.end < frameCells {
			following = t.schedule.after(s.end)
		}
		if err := t.measure(s, following); err != nil {
			return err
		}
		t.designer.design(t.next, set, s, t.measured)
		t.lead(dst, s, t.frames == 1 && set == 0)
		t.last, t.next, s = t.next, t.last, following
	}
	return t.designer.endFrame()
}

// measure weights each cell by the share that a set has in its matrix. The cell
// of a sudden change is left to the later set, whose sound spreads into it.
func (t *timeline) measure(before, after span) error {
	clear(t.sums)
	rise, hold, fall := before.end-before.ramp, after.ramp-after.start, after.end-after.ramp
	for i := range rise {
		t.weigh(before.ramp+i, (float64(i)+0.5)/float64(rise))
	}
	for i := range hold {
		t.weigh(before.end+i, 1)
	}
	for i := 0; fall > 1 && i < fall; i++ {
		t.weigh(before.end+hold+i, 1-(float64(i)+0.5)/float64(fall))
	}
	return t.unpack()
}

func (t *timeline) weigh(cell int, weight float64) {
	sums := t.sums
	for i, v := range t.cells[cell*len(sums):][:len(sums)] {
		sums[i] += weight * v
	}
}

// unpack turns the sums into covariances.
func (t *timeline) unpack() error {
	r, bands, total := t.routing, t.count(), 0.0
	for band, c := range t.measured {
		for p, pair := range r.Pairs {
			re, im := t.sums[2*p*bands+band], t.sums[(2*p+1)*bands+band]
			c[pair.A][pair.B], c[pair.B][pair.A] = complex(re, im), complex(re, -im)
		}
		for in := range c {
			power := t.sums[r.PowerPlane(in)*bands+band]
			c[in][in], total = complex(power, 0), total+power
		}
	}
	if !(total < math.MaxFloat32/16) { // true of NaN too
		return errTooLoud
	}
	return nil
}

// lead adds the knots on the way to the next set. The first has nothing to
// come from, and holds from the start.
func (t *timeline) lead(dst *knots, s span, first bool) {
	cells := s.end - s.ramp
	switch {
	case first:
		t.add(dst, t.next, 1)
		cells = s.end - 1
	case s.ramp > s.start:
		t.add(dst, t.last, s.ramp-s.start)
	case cells > 1:
		early := cells / 2
		for band, outputs := range t.middle {
			for o, w := range outputs {
				w.between(t.last[band][o], t.next[band][o], float64(early)/float64(cells), t.measured[band])
			}
		}
		t.add(dst, t.middle, early)
		cells -= early
	}
	if cells > 0 {
		t.add(dst, t.next, cells)
	}
}

// add appends a knot that lies some cells after the last.
func (t *timeline) add(dst *knots, m matrix, cells int) {
	dst.slots = append(dst.slots, cells*cellSlots)
	t.put(dst.rows[len(dst.slots)*t.rowLen():], m)
}

func (t *timeline) rowLen() int { return 2 * len(t.routing.Entries) * width }

// put writes what m adds to the plain matrix. What is only rounding is left out,
// so that mono stays bit-exact and needs no dither.
func (t *timeline) put(row []float64, m matrix) {
	const rounding = 1e-6
	for e, entry := range t.routing.Entries {
		var plain complex128
		if gains := t.plain[entry.Out]; entry.In < len(gains) {
			plain = complex(gains[entry.In], 0)
		}
		for band, outputs := range m {
			rest := outputs[entry.Out][entry.In] - plain
			if norm(rest) < rounding*rounding {
				rest = 0
			}
			t.spread(row[2*e*width:], band, rest)
		}
	}
}
