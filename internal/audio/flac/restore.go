package flac

import "slices"

// maxBatchFrames bounds the bookkeeping of a batch where frames are tiny.
const maxBatchFrames = 128

// lanes is how many subframes are restored side by side.
const lanes = 4

// decodeBatch is a run of frames on their way from residuals to samples.
type decodeBatch struct {
	planes
	frames    []parsedFrame
	subframes []subframe // [frame·channels + channel]
	wideSide  []int64    // the side channel of frames that are wide, indexed like a plane
	last      bool
}

type parsedFrame struct {
	from, length int
	stereo       stereoMode
	wide         bool // the side has 33 bits
}

func (b *decodeBatch) reset(channels, minLength int) {
	b.planes.reset(channels, minLength)
	b.frames = b.frames[:0]
}

func (b *decodeBatch) fits(length int) bool {
	return b.length+length <= b.capacity && len(b.frames) < maxBatchFrames
}

// readFrame reads what follows a header, up to the end of the CRC. The frame
// becomes part of the batch only with keep.
func (b *decodeBatch) readFrame(r *bitReader, h *frameHeader) (parsedFrame, error) {
	f := parsedFrame{b.length, h.length, h.stereo, h.bits == MaxBits && h.stereo != independent}
	first := len(b.frames) * b.channels
	b.subframes = slices.Grow(b.subframes[:first], b.channels)[:first+b.channels]
	for c := range b.channels {
		s, x, bits := &b.subframes[first+c], b.span(c, f.from, f.length), h.bits+h.stereo.extraBits(c)
		var err error
		if bits > MaxBits {
			err = b.readWideSide(r, s, f.from, x)
		} else {
			_, err = readSubframe(r, s, x, x, bits)
		}
		if err != nil {
			return f, err
		}
	}
	r.pos += -r.pos&7 + 16
	return f, nil
}

func (b *decodeBatch) keep(f parsedFrame) {
	b.frames = append(b.frames, f)
	b.length += f.length
}

// readWideSide decodes a 33-bit subframe in full, and leaves its low 32 bits in
// x. Those are enough for all but the halving that mid and side call for.
func (b *decodeBatch) readWideSide(r *bitReader, s *subframe, from int, x []int32) error {
	if len(b.wideSide) < b.capacity {
		b.wideSide = make([]int64, b.capacity)
	}
	side := b.wideSide[from:][:len(x)]
	predicted, err := readSubframe(r, s, side, x, MaxBits+1)
	if err != nil {
		return err
	}
	if predicted {
		for i := s.order; i < len(x); i++ {
			side[i] = int64(x[i]) + predict(&s.predictor, side[:i])
		}
	}
	for i := range side {
		side[i] <<= s.wastedBits
		x[i] = int32(side[i])
	}
	*s = subframe{}
	return nil
}

// restore turns the residuals into samples. It cannot fail.
func (b *decodeBatch) restore() error {
	var group laneGroup
	for i, f := range b.frames {
		for c := range b.channels {
			if s := &b.subframes[i*b.channels+c]; s.order > 0 {
				group.add(&s.predictor, b.span(c, f.from, f.length))
			}
		}
	}
	group.flush()
	for i, f := range b.frames {
		for c := range b.channels {
			if wasted := b.subframes[i*b.channels+c].wastedBits; wasted > 0 {
				shiftLeft(b.span(c, f.from, f.length), wasted)
			}
		}
		if f.stereo != independent {
			b.undoStereo(f)
		}
	}
	return nil
}

func (b *decodeBatch) undoStereo(f parsedFrame) {
	first, second := b.span(0, f.from, f.length), b.span(1, f.from, f.length)
	switch {
	case f.stereo == leftSide:
		undoLeftSide(first, second)
	case f.stereo == sideRight:
		undoSideRight(first, second)
	case !f.wide:
		undoMidSide(first, second)
	default:
		for i, side := range b.wideSide[f.from:][:f.length] {
			second[i] = first[i] - int32(side>>1)
			first[i] = second[i] + int32(side)
		}
	}
}

// laneGroup gathers subframes of one length. Each sample of a subframe waits
// for the one before, so the way to fill a vector is with several subframes.
type laneGroup struct {
	n          int
	predictors [lanes]*predictor
	samples    [lanes][]int32 // as readSubframe leaves them
}

func (g *laneGroup) add(p *predictor, x []int32) {
	if g.n == lanes || len(x) != len(g.samples[0]) {
		g.flush()
	}
	g.predictors[g.n], g.samples[g.n] = p, x
	g.n++
}

func (g *laneGroup) flush() {
	if g.n > 0 {
		restoreLanes(g.predictors[:g.n], g.samples[:g.n])
	}
	g.n = 0
}
