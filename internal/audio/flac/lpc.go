package flac

import (
	"math"
	"math/bits"
	"slices"
	"sync"
)

// searchOrder is the highest order of predictor that the encoder tries.
const searchOrder = 8

// lags is an autocorrelation, from lag 0.
type lags = [searchOrder + 1]float64

var fullWindow = sync.OnceValue(func() []float32 { return tukey(make([]float32, frameLength)) })

// tukey fills w with a window that is flat over its middle half.
func tukey(w []float32) []float32 {
	taper := len(w) / 4
	for i := range w {
		w[i] = 1
	}
	for i := range taper {
		v := float32(0.5 - 0.5*math.Cos(math.Pi*float64(i)/float64(taper)))
		w[i], w[len(w)-1-i] = v, v
	}
	return w
}

// model is a predictor before its coefficients are rounded.
type model struct {
	order    int
	coefs    [searchOrder]float64
	costBits float64 // a guess at the size of the subframe
}

// fitModel runs the Levinson–Durbin recursion, and returns the order at which
// the subframe is expected to be smallest, if each costs bitsPerOrder.
func fitModel(r *lags, length, bitsPerOrder int) model {
	best := model{costBits: residualBits(r[0], length, 0)}
	var coefs [searchOrder]float64
	energy := r[0]
	for i := 0; i < min(searchOrder, length-1) && energy > 0; i++ {
		reflection := r[i+1]
		for j := range i {
			reflection -= coefs[j] * r[i-j]
		}
		reflection /= energy
		previous := coefs
		for j := range i {
			coefs[j] -= reflection * previous[i-1-j]
		}
		coefs[i] = reflection
		energy *= 1 - reflection*reflection
		order := i + 1
		if cost := residualBits(energy, length, order) + float64(order*bitsPerOrder); cost < best.costBits {
			best = model{order, coefs, cost}
		}
	}
	return best
}

// residualBits guesses the size of a Rice-coded residual from its energy under
// the window. The floor stands for the bit that every sample takes.
func residualBits(energy float64, length, order int) float64 {
	const windowPower = 11.0 / 16
	variance := max(energy, 0) / (windowPower * float64(length))
	return float64(length-order) * 0.5 * math.Log2(4+2*math.E*math.E*variance)
}

// coefficientBits returns the precision of coefficients for samples of a depth.
// Up to 17 bits it lets decoders sum in 32.
func coefficientBits(depth int) int {
	if depth > 17 {
		return maxPrecision
	}
	return 12
}

// quantize rounds the model to coefficients of that precision, carrying each
// rounding error into the next. It fails if they are too large for any shift.
func (m *model) quantize(precision int) (p predictor, ok bool) {
	largest := 0.0
	for _, c := range m.coefs[:m.order] {
		largest = max(largest, math.Abs(c))
	}
	_, exponent := math.Frexp(largest)
	p.order, p.shift = m.order, min(maxShift, precision-1-exponent)
	if p.order == 0 || p.shift < 0 {
		return p, false
	}
	limit, carry := float64(int(1)<<(precision-1)), 0.0
	for j, c := range m.coefs[:m.order] {
		carry += c * float64(int(1)<<p.shift)
		rounded := max(-limit, min(limit-1, math.RoundToEven(carry)))
		p.coefs[j], carry = int32(rounded), carry-rounded
	}
	return p, true
}

// residualFits reports whether no samples of a depth can take the residual out
// of 32 bits.
func (p *predictor) residualFits(depth int) bool {
	gain := uint64(1) << p.shift
	for _, c := range p.coefs[:p.order] {
		gain += uint64(max(c, -c))
	}
	return bits.Len64(gain)+depth-p.shift < MaxBits
}

// bestFixed returns the order of the fixed predictor that does best on a
// sampling of x, and the size that it suggests for the residual. It prices x in
// parts, as partitions will, so that a loud part does not outvote a quiet one.
func bestFixed(x []int32) (order, costBits int) {
	const partLength = 512
	var costs [maxFixedOrder + 1]int
	for from := 0; from+maxFixedOrder < len(x); from += partLength {
		part := x[from:min(from+partLength, len(x))]
		sums, points := sampleDifferences(part)
		for o, sum := range sums {
			_, cost := riceParameter(uint64(2*sum*int64(len(part)/points)), len(part), maxWideParameter)
			costs[o] += cost
		}
	}
	costBits = slices.Min(costs[:])
	return slices.Index(costs[:], costBits), costBits
}

// sampleDifferences sums the sizes of the differences of each order at some
// points of x.
func sampleDifferences(x []int32) (sums [maxFixedOrder + 1]int64, points int) {
	const stride = 23 // a prime, so as not to lock on to a tone
	var s0, s1, s2, s3, s4 int64
	for i := maxFixedOrder; i < len(x); i += stride {
		w := x[i-maxFixedOrder : i+1]
		a, b, c, d := int64(w[4])-int64(w[3]), int64(w[3])-int64(w[2]), int64(w[2])-int64(w[1]), int64(w[1])-int64(w[0])
		s0, s1, s2, s3, s4 = s0+abs(int64(w[4])), s1+abs(a), s2+abs(a-b), s3+abs(a-2*b+c), s4+abs(a-3*(b-c)-d)
		points++
	}
	return [...]int64{s0, s1, s2, s3, s4}, points
}

func abs(v int64) int64 { return (v ^ v>>63) - v>>63 }
