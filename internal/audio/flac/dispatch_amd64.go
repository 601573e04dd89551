//go:build !noasm

package flac

import (
	"golang.org/x/sys/cpu"

	"github.com/phasemill/phasemill/internal/simd"
)

// vectorPart returns how many of n samples the assembly takes. The portable
// twin takes the rest.
func vectorPart(n int) int {
	if !simd.Enabled {
		return 0
	}
	return n &^ 7
}

func crc16(data []byte) uint16 {
	var rest [64]byte
	n := len(data) &^ (len(rest) - 1)
	if n == 0 || !simd.Enabled || !cpu.X86.HasPCLMULQDQ {
		return updateCRC16(0, data)
	}
	foldCRC16CLMUL(&rest, data[:n])
	return updateCRC16(updateCRC16(0, rest[:]), data[n:])
}

func readRice(r *bitReader, x []int32, k int) {
	if !simd.Enabled {
		readRiceGo(r, x, k)
		return
	}
	for n := 0; !r.overrun(); x = x[n+1:] {
		if n, r.pos = readRiceBMI2(x, r.data[:r.end/8+readAhead], r.pos, k); n == len(x) {
			return
		}
		readRiceGo(r, x[n:n+1], k)
	}
}

func writeRice(w *bitWriter, folded []uint32, k int) {
	if !simd.Enabled {
		writeRiceGo(w, folded, k)
		return
	}
	for n := 0; ; folded = folded[n+1:] {
		if n, w.pos = writeRiceBMI2(w.data, w.pos, w.pending(), folded, k); n == len(folded) {
			return
		}
		writeRiceGo(w, folded[n:n+1], k)
	}
}

func restoreLanes(predictors []*predictor, samples [][]int32) {
	n := vectorPart(len(samples[0]))
	if n < maxOrder {
		restoreLanesGo(predictors, samples)
		return
	}
	var (
		x      [lanes]*int32
		coefs  [maxOrder][lanes]int64
		shifts [lanes]int64
		order  int
	)
	for lane := range lanes {
		i := min(lane, len(predictors)-1) // spare lanes repeat the last
		p := predictors[i]
		x[lane], shifts[lane], order = &samples[i][0], int64(p.shift), max(order, p.order)
		for j, c := range p.coefs[:p.order] {
			coefs[j][lane] = int64(c)
		}
	}
	// With the first samples made residuals too, every lane starts at once.
	for lane, p := range predictors {
		for i := p.order - 1; i > 0; i-- {
			samples[lane][i] -= int32(predict(p, samples[lane][:i]))
		}
	}
	switch {
	case order <= 8:
		restoreOrder8AVX2(&x, n, &coefs, &shifts)
	case order <= 12:
		restoreOrder12AVX2(&x, n, &coefs, &shifts)
	default:
		restoreOrder32AVX2(&x, n, &coefs, &shifts)
	}
	for lane, p := range predictors {
		restoreFrom(p, samples[lane], n)
	}
}

// packShuffles[width−1] keeps that many bytes of each of four samples.
var packShuffles = [4][16]byte{
	{0, 4, 8, 12},
	{0, 1, 4, 5, 8, 9, 12, 13},
	{0, 1, 2, 4, 5, 6, 8, 9, 10, 12, 13, 14},
	{0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15},
}

func pack(dst []byte, src [][]int32, width int) {
	n, stride := vectorPart(len(src[0])), len(src)*width
	if n > 0 {
		var rows [MaxChannels]*int32
		for c := range rows {
			rows[c] = &src[min(c, len(src)-1)][0]
		}
		if room := dst[:n*stride+packSlack]; len(src) <= 4 {
			pack4AVX2(room, &rows, n, width, stride, &packShuffles[width-1])
		} else {
			pack8AVX2(room, &rows, n, width, stride, &packShuffles[width-1])
		}
	}
	packGo(dst, src, width, n)
}

func toFloat(dst []float64, src []int32, scale float64) {
	n := vectorPart(len(dst))
	if n > 0 {
		toFloatAVX2(dst[:n], src[:n], scale)
	}
	toFloatGo(dst[n:], src[n:], scale)
}

func quantize(dst []int32, src []float64, scale float64) {
	n := vectorPart(len(dst))
	if n > 0 {
		quantizeAVX2(dst[:n], src[:n], scale, -scale, scale-1)
	}
	quantizeGo(dst[n:], src[n:], scale)
}

func shift(x []int32, by int, vector, portable func([]int32, int)) {
	n := vectorPart(len(x))
	if n > 0 {
		vector(x[:n], by)
	}
	portable(x[n:], by)
}

func shiftLeft(x []int32, by int)  { shift(x, by, shiftLeftAVX2, shiftLeftGo) }
func shiftRight(x []int32, by int) { shift(x, by, shiftRightAVX2, shiftRightGo) }

func undoPair(a, b []int32, vector, portable func(a, b []int32)) {
	n := vectorPart(len(a))
	if n > 0 {
		vector(a[:n], b[:n])
	}
	portable(a[n:], b[n:])
}

func undoLeftSide(left, side []int32)   { undoPair(left, side, undoLeftSideAVX2, undoLeftSideGo) }
func undoSideRight(side, right []int32) { undoPair(side, right, undoSideRightAVX2, undoSideRightGo) }
func undoMidSide(mid, side []int32)     { undoPair(mid, side, undoMidSideAVX2, undoMidSideGo) }

func makeMidSide(mid, side, left, right []int32) {
	n := vectorPart(len(mid))
	if n > 0 {
		makeMidSideAVX2(mid[:n], side[:n], left[:n], right[:n])
	}
	makeMidSideGo(mid[n:], side[n:], left[n:], right[n:])
}

func scanBits(x []int32) (inAny, inAll uint32) {
	n := vectorPart(len(x))
	inAny, inAll = scanBitsGo(x[n:])
	if n > 0 {
		some, all := scanBitsAVX2(x[:n])
		return inAny | some, inAll & all
	}
	return inAny, inAll
}

func applyWindow(dst []float64, x []int32, window []float32) {
	n := vectorPart(len(x))
	if n > 0 {
		applyWindowAVX2(dst[:n], x[:n], window[:n])
	}
	applyWindowGo(dst[n:], x[n:], window[n:])
}

func autocorrelate(r *lags, padded []float64) {
	if simd.Enabled {
		autocorrelateAVX2(r, padded)
	} else {
		autocorrelateGo(r, padded)
	}
}

func sumPartitions(sums []uint64, folded []uint32) {
	if size := len(folded) / len(sums); vectorPart(size) == size {
		sumPartitionsAVX2(sums, folded, size)
	} else {
		sumPartitionsGo(sums, folded)
	}
}

func computeResidual(folded []uint32, x []int32, p *predictor) {
	n := vectorPart(len(x))
	if n > 0 {
		residualFrom(folded, x[:searchOrder], p, p.order)
		residualAVX2(folded[:n], x[:n], &p.coefs, p.shift)
	}
	residualFrom(folded, x, p, max(n, p.order))
}
