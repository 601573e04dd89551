package flac

import (
	"encoding/binary"
	"math"
)

// The loops over samples, in plain Go. Each gives the same bits as its twin in
// assembly, and finishes the few samples that the twin leaves.

// packSlack is how many bytes past the samples pack may write.
const packSlack = 16

// packGo interleaves src[c][from:] into its place in dst, width bytes a sample.
func packGo(dst []byte, src [][]int32, width, from int) {
	at := from * len(src) * width
	for i := from; i < len(src[0]); i++ {
		for _, x := range src {
			binary.LittleEndian.PutUint32(dst[at:], uint32(x[i]))
			at += width
		}
	}
}

func toFloatGo(dst []float64, src []int32, scale float64) {
	for i, v := range src[:len(dst)] {
		dst[i] = float64(v) * scale
	}
}

// quantizeGo rounds src·scale into [−scale, scale).
func quantizeGo(dst []int32, src []float64, scale float64) {
	for i, v := range src[:len(dst)] {
		dst[i] = int32(math.RoundToEven(min(max(v*scale, -scale), scale-1)))
	}
}

func shiftLeftGo(x []int32, n int) {
	for i := range x {
		x[i] <<= n & 31
	}
}

func shiftRightGo(x []int32, n int) {
	for i := range x {
		x[i] >>= n & 31
	}
}

func undoLeftSideGo(left, side []int32) {
	for i, l := range left {
		side[i] = l - side[i]
	}
}

func undoSideRightGo(side, right []int32) {
	for i, r := range right {
		side[i] += r
	}
}

func undoMidSideGo(mid, side []int32) {
	for i, s := range side {
		right := mid[i] - s>>1
		mid[i], side[i] = right+s, right
	}
}

func makeMidSideGo(mid, side, left, right []int32) {
	for i, r := range right {
		s := left[i] - r
		mid[i], side[i] = r+s>>1, s
	}
}

// scanBitsGo returns the bits that are set in any sample, and in all.
func scanBitsGo(x []int32) (inAny, inAll uint32) {
	inAll = math.MaxUint32
	for _, v := range x {
		inAny, inAll = inAny|uint32(v), inAll&uint32(v)
	}
	return inAny, inAll
}

// applyWindowGo rounds to float32, so that the products in autocorrelateGo are
// exact, and the same with and without fused multiply-add.
func applyWindowGo(dst []float64, x []int32, window []float32) {
	for i, v := range x {
		dst[i] = float64(float32(float32(v) * window[i]))
	}
}

// autocorrelateGo takes searchOrder zeros followed by a multiple of four
// samples, and sums them in the order that a vector does.
func autocorrelateGo(r *lags, padded []float64) {
	for lag := range r {
		var s0, s1, s2, s3 float64
		x, y := padded[searchOrder:], padded[searchOrder-lag:]
		for ; len(x) >= 4 && len(y) >= 4; x, y = x[4:], y[4:] {
			s0, s1, s2, s3 = s0+x[0]*y[0], s1+x[1]*y[1], s2+x[2]*y[2], s3+x[3]*y[3]
		}
		r[lag] = (s0 + s2) + (s1 + s3)
	}
}

// unrolledOrder is the highest order in the streamable subset at CD rates.
const unrolledOrder = 12

// taps is coefficients in the order of the samples that they weigh.
type taps [unrolledOrder]int64

func (p *predictor) taps() (t taps) {
	for j := range t {
		t[len(t)-1-j] = int64(p.coefs[j])
	}
	return t
}

// near sums the terms of the last eight samples, and far those of the others.
func (t *taps) near(x *[unrolledOrder]int32) int64 {
	return t[4]*int64(x[4]) + t[5]*int64(x[5]) + t[6]*int64(x[6]) + t[7]*int64(x[7]) +
		t[8]*int64(x[8]) + t[9]*int64(x[9]) + t[10]*int64(x[10]) + t[11]*int64(x[11])
}

func (t *taps) far(x *[unrolledOrder]int32) int64 {
	return t[0]*int64(x[0]) + t[1]*int64(x[1]) + t[2]*int64(x[2]) + t[3]*int64(x[3])
}

// restoreFrom turns the residuals in x[from:] into samples.
func restoreFrom(p *predictor, x []int32, from int) {
	for ; from < len(x) && (from < unrolledOrder || p.order > unrolledOrder); from++ {
		x[from] += int32(predict(p, x[:from]))
	}
	t, shift, long := p.taps(), p.shift&63, p.order > searchOrder
	for i := from; i < len(x); i++ {
		past := (*[unrolledOrder]int32)(x[i-unrolledOrder : i])
		var sum int64
		if long {
			sum = t.far(past)
		}
		x[i] += int32((sum + t.near(past)) >> shift)
	}
}

// residualFrom sets folded[from:] to the errors of a predictor of at most
// searchOrder, and reports whether all are within the range that the format allows.
func residualFrom(folded []uint32, x []int32, p *predictor, from int) bool {
	t, shift := p.taps(), p.shift&63
	for i := from; i < len(x); i++ {
		e := int64(x[i])
		if i < unrolledOrder {
			e -= predict(p, x[:i])
		} else {
			e -= t.near((*[unrolledOrder]int32)(x[i-unrolledOrder:i])) >> shift
		}
		if abs(e) > math.MaxInt32 {
			return false
		}
		folded[i] = fold(int32(e))
	}
	return true
}

// sumPartitionsGo sums each of len(sums) equal parts of folded.
func sumPartitionsGo(sums []uint64, folded []uint32) {
	size := len(folded) / len(sums)
	for i := range sums {
		var sum uint64
		for _, u := range folded[i*size:][:size] {
			sum += uint64(u)
		}
		sums[i] = sum
	}
}

func restoreLanesGo(predictors []*predictor, samples [][]int32) {
	for i, p := range predictors {
		restoreFrom(p, samples[i], p.order)
	}
}
