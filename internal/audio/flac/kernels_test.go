package flac

import (
	"bytes"
	"math"
	"math/rand/v2"
	"slices"
	"testing"
)

// These tests hold each chosen routine against its portable twin, or, where
// there is a simpler definition, against that.

var awkwardLengths = []int{1, 2, 7, 8, 9, 31, 32, 33, 100, 255, 1024, 4093}

const guardLength = 16

// guarded returns a copy of x that has guard values on both sides, and checks
// them at the end of the test.
func guarded[T int32 | uint32 | uint64 | float64 | byte](t *testing.T, x []T) []T {
	guard := slices.Repeat([]T{0xA5}, guardLength)
	all := slices.Concat(guard, x, guard)
	t.Cleanup(func() {
		if !slices.Equal(all[:guardLength], guard) || !slices.Equal(all[guardLength+len(x):], guard) {
			t.Errorf("wrote outside a slice of %d", len(x))
		}
	})
	return all[guardLength:][:len(x):len(x)]
}

func same[T comparable](t *testing.T, what string, got, want []T) {
	t.Helper()
	if !slices.Equal(got, want) {
		t.Fatalf("%s differs at a length of %d", what, len(want))
	}
}

func randomSamples(rng *rand.Rand, n, bits int) []int32 {
	x := make([]int32, n)
	for i := range x {
		x[i] = int32(rng.Uint32()) >> (32 - bits)
	}
	return x
}

func randomPredictor(rng *rand.Rand, order int) *predictor {
	p := &predictor{order: order, shift: rng.IntN(maxShift + 1)}
	copy(p.coefs[:], randomSamples(rng, order, maxPrecision))
	return p
}

func eachLength(test func(rng *rand.Rand, n int)) {
	rng := rand.New(rand.NewPCG(1, 2))
	for _, n := range awkwardLengths {
		test(rng, n)
	}
}

func TestCRC(t *testing.T) {
	if c8, c16 := crc8([]byte("123456789")), crc16([]byte("123456789")); c8 != 0xF4 || c16 != 0xFEE8 {
		t.Errorf("check values are %#x and %#x", c8, c16)
	}
	data := make([]byte, 700)
	_, _ = rand.NewChaCha8([32]byte{}).Read(data) // never fails
	var want uint16
	for n := range data {
		if got := crc16(data[:n]); got != want {
			t.Fatalf("%d bytes: %#x, want %#x", n, got, want)
		}
		want = updateCRC16(want, data[n:n+1])
	}
}

func TestRiceCodes(t *testing.T) {
	eachLength(func(rng *rand.Rand, n int) {
		for k := range maxWideParameter + 1 {
			x, folded, start := randomSamples(rng, n, min(32, k+1+rng.IntN(4))), make([]uint32, n), rng.IntN(8)
			want := bitWriter{data: make([]byte, 64*n+2*readAhead)}
			want.write(0x55, start)
			for i := range x {
				if rng.IntN(20) == 0 { // a code longer than a register
					x[i] = randomSamples(rng, 1, min(32, k+8))[0]
				}
				folded[i] = fold(x[i])
				want.unary(int(folded[i] >> k))
				want.write(uint64(folded[i]), k)
			}
			end := want.pos
			want.align()
			for _, write := range []func(*bitWriter, []uint32, int){writeRice, writeRiceGo} {
				w := bitWriter{data: guarded(t, make([]byte, end/8+readAhead))}
				w.write(0x55, start)
				write(&w, folded, k)
				w.align()
				same(t, "written codes", w.bytes(), want.bytes())
			}
			for _, read := range []func(*bitReader, []int32, int){readRice, readRiceGo} {
				r, got := bitReader{want.data, start, end}, guarded(t, make([]int32, n))
				read(&r, got, k)
				same(t, "read codes", got, x)
				cut := bitReader{want.data, start, start + rng.IntN(end-start)}
				if read(&cut, got, k); r.pos != end || !cut.overrun() {
					t.Fatalf("k = %d: ended at %d of %d; overrun when cut: %v", k, r.pos, end, cut.overrun())
				}
			}
		}
	})
}

func TestRestoreLanes(t *testing.T) {
	eachLength(func(rng *rand.Rand, n int) {
		for order := 1; order <= min(n, maxOrder); order++ {
			var predictors []*predictor
			var got, want [][]int32
			for range 1 + rng.IntN(lanes) {
				x := randomSamples(rng, n, 32)
				predictors = append(predictors, randomPredictor(rng, max(1, order-rng.IntN(2)*rng.IntN(order))))
				got, want = append(got, guarded(t, x)), append(want, x)
			}
			restoreLanes(predictors, got)
			restoreLanesGo(predictors, want)
			same(t, "restoreLanes", slices.Concat(got...), slices.Concat(want...))
		}
	})
}

func TestComputeResidual(t *testing.T) {
	eachLength(func(rng *rand.Rand, n int) {
		for order := range min(n, searchOrder) + 1 {
			p, bits := randomPredictor(rng, order), MaxBits
			for !p.residualFits(bits) {
				bits--
			}
			x := randomSamples(rng, n, bits)
			got, want := guarded(t, make([]uint32, n)), make([]uint32, n)
			computeResidual(got, guarded(t, x), p)
			if !residualFrom(want, x, p, order) {
				t.Fatalf("%v overflows at %d bits", p, bits)
			}
			same(t, "computeResidual", got, want)
		}
	})
}

func TestAnalysis(t *testing.T) {
	eachLength(func(rng *rand.Rand, n int) {
		x, window := randomSamples(rng, n, 32), tukey(make([]float32, n))
		want := make([]float64, searchOrder+(n+3)&^3)
		got := guarded(t, want)
		applyWindow(got[searchOrder:][:n], x, window)
		applyWindowGo(want[searchOrder:][:n], x, window)
		same(t, "applyWindow", got, want)

		var gotLags, wantLags lags
		autocorrelate(&gotLags, got)
		autocorrelateGo(&wantLags, want)
		same(t, "autocorrelate", gotLags[:], wantLags[:])

		folded := make([]uint32, 4*n)
		for i := range folded {
			folded[i] = rng.Uint32()
		}
		gotSums, wantSums := guarded(t, make([]uint64, 4)), make([]uint64, 4)
		sumPartitions(gotSums, folded)
		sumPartitionsGo(wantSums, folded)
		same(t, "sumPartitions", gotSums, wantSums)
	})
}

func TestScanBits(t *testing.T) {
	for odd := range 19 {
		x := guarded(t, slices.Repeat([]int32{0x30}, 19))
		x[odd] = 0x60
		if inAny, inAll := scanBits(x); inAny != 0x70 || inAll != 0x20 {
			t.Errorf("with sample %d unlike the rest: %#x and %#x", odd, inAny, inAll)
		}
	}
}

func TestPack(t *testing.T) {
	eachLength(func(rng *rand.Rand, n int) {
		var src [][]int32
		for range MaxChannels {
			src = append(src, randomSamples(rng, n, 32))
			for width := 1; width <= 4; width++ {
				size := n * len(src) * width
				want := make([]byte, size+packSlack)
				got := guarded(t, want)
				pack(got, src, width)
				if packGo(want, src, width, 0); !bytes.Equal(got[:size], want[:size]) {
					t.Fatalf("%d samples of %d channels in %d bytes", n, len(src), width)
				}
			}
		}
	})
}

func TestConversions(t *testing.T) {
	eachLength(func(rng *rand.Rand, n int) {
		x := randomSamples(rng, n, 32)
		got, want := guarded(t, make([]float64, n)), make([]float64, n)
		toFloat(got, x, 0x1p-30)
		toFloatGo(want, x, 0x1p-30)
		same(t, "toFloat", got, want)

		copy(want, []float64{1, -1, 1e300, math.Inf(-1), 0.5 / 8, 1.5 / 8, -2.5 / 8, 1e-20})
		for _, scale := range []float64{8, 0x1p15, 0x1p31} {
			rounded := guarded(t, x)
			quantize(rounded, want, scale)
			quantizeGo(x, want, scale)
			same(t, "quantize", rounded, x)
		}
	})
}

func TestPairsAndShifts(t *testing.T) {
	type routine = func(a, b []int32)
	shift := func(f func([]int32, int)) routine { return func(a, b []int32) { f(a, 1); f(b, 31) } }
	inPlace := func(f func(mid, side, left, right []int32)) routine {
		return func(a, b []int32) { f(a, b, slices.Clone(a), slices.Clone(b)) }
	}
	for name, twins := range map[string][2]routine{
		"undoLeftSide":  {undoLeftSide, undoLeftSideGo},
		"undoSideRight": {undoSideRight, undoSideRightGo},
		"undoMidSide":   {undoMidSide, undoMidSideGo},
		"makeMidSide":   {inPlace(makeMidSide), inPlace(makeMidSideGo)},
		"shiftLeft":     {shift(shiftLeft), shift(shiftLeftGo)},
		"shiftRight":    {shift(shiftRight), shift(shiftRightGo)},
	} {
		eachLength(func(rng *rand.Rand, n int) {
			wantA, wantB := randomSamples(rng, n, 32), randomSamples(rng, n, 32)
			a, b := guarded(t, wantA), guarded(t, wantB)
			twins[0](a, b)
			twins[1](wantA, wantB)
			same(t, name, slices.Concat(a, b), slices.Concat(wantA, wantB))
		})
	}
}
