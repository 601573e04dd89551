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

// residualFrom sets folded[from:] to the errors in predicting x, and reports
// whether they are all within the range that the format allows.
func residualFrom(folded []uint32, x []int32, p *predictor, from int) bool {
	for i := from; i < len(x); i++ {
		e := int64(x[i]) - predict(p, x[:i])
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
