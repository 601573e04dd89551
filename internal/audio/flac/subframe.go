package flac

import "errors"

// Kinds of subframe. A predictor's order is added to its kind.
const (
	kindConstant = 0
	kindVerbatim = 1
	kindFixed    = 8
	kindLPC      = 31

	maxFixedOrder = 4
	maxOrder      = 32
	maxShift      = 15
	maxPrecision  = 15
)

var (
	errSubframe = errors.New("a subframe header is invalid")
	errResidual = errors.New("a residual is laid out wrongly")
)

// predictor guesses x[i] as (Σ coefs[j]·x[i−1−j]) >> shift. The coefficients
// past its order are zero.
type predictor struct {
	order, shift int
	coefs        [maxOrder]int32
}

var fixedPredictors = [maxFixedOrder + 1]predictor{
	{},
	{order: 1, coefs: [maxOrder]int32{1}},
	{order: 2, coefs: [maxOrder]int32{2, -1}},
	{order: 3, coefs: [maxOrder]int32{3, -3, 1}},
	{order: 4, coefs: [maxOrder]int32{4, -6, 4, -1}},
}

// sample is int32 but for the 33-bit side channel of 32-bit stereo.
type sample interface{ int32 | int64 }

// predict returns the guess for the sample after past, taking what came before
// past as silence.
func predict[S sample](p *predictor, past []S) int64 {
	var sum int64
	for j, c := range p.coefs[:min(p.order, len(past))] {
		sum += int64(c) * int64(past[len(past)-1-j])
	}
	return sum >> (p.shift & 63)
}

// subframe is what remains to be done to one channel of a frame after parsing.
type subframe struct {
	predictor
	wastedBits int
}

// readSubframe reads samples of the given depth. It leaves them in x up to the
// order of the predictor, or all of them if there is none; the rest are left in
// residual as the errors of prediction. The two slices may be one.
func readSubframe[S sample](r *bitReader, s *subframe, x []S, residual []int32, bits int) (predicted bool, err error) {
	*s = subframe{}
	kind := int(r.read(7)) // with the padding bit, which must be zero
	if r.read(1) == 1 {
		s.wastedBits = r.unary() + 1
	}
	if bits -= s.wastedBits; bits < 1 {
		return false, errSubframe
	}
	switch {
	case kind == kindConstant:
		fill(x, S(r.signed(bits)))
		return false, nil
	case kind == kindVerbatim:
		readRaw(r, x, bits)
		return false, nil
	case kind >= kindFixed && kind <= kindFixed+maxFixedOrder:
		s.predictor = fixedPredictors[kind-kindFixed]
	case kind > kindLPC && kind <= kindLPC+maxOrder:
		s.order = kind - kindLPC
	default:
		return false, errSubframe
	}
	if s.order > len(x) {
		return false, errSubframe
	}
	readRaw(r, x[:s.order], bits)
	if kind > kindLPC {
		precision := int(r.read(4)) + 1
		if s.shift = int(r.signed(5)); s.shift < 0 || precision > maxPrecision {
			return false, errSubframe
		}
		readRaw(r, s.coefs[:s.order], precision)
	}
	return true, readResidual(r, residual, s.order)
}

func fill[S sample](x []S, v S) {
	x[0] = v
	for n := 1; n < len(x); n *= 2 {
		copy(x[n:], x[:n])
	}
}

func readRaw[S sample](r *bitReader, x []S, bits int) {
	if bits == 0 {
		clear(x)
		return
	}
	for i := range x {
		x[i] = S(r.signed(bits))
	}
}

// readResidual fills x[order:].
func readResidual(r *bitReader, x []int32, order int) error {
	method, partitionOrder := int(r.read(2)), r.read(4)
	size := len(x) >> partitionOrder
	if method > 1 || size<<partitionOrder != len(x) || size < order {
		return errResidual
	}
	parameterBits := narrowParameterBits + method
	for from, to := order, size; to <= len(x) && !r.overrun(); from, to = to, to+size {
		if k := int(r.read(parameterBits)); k == 1<<parameterBits-1 {
			readRaw(r, x[from:to], int(r.read(5)))
		} else {
			readRice(r, x[from:to], k)
		}
	}
	return nil
}
