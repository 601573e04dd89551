package stems

import "math"

// The all-pole envelope describes a source's share of its sum: the filter that
// makes the source from the whitened sum. Its frequency axis gives every cell the
// same width, which spends the poles where the ear resolves most.
const (
	lpcOrder = 20
	// A line spectral frequency is a whole number of steps of π/pairSteps.
	pairSteps = 126
	// The mean share is from 1 down, in steps of lpcGainStepDB.
	lpcGainStepDB = 2
	weakestGain   = 16
	// minShare bounds the depth of the valleys that the poles must follow.
	minShare = 1e-3
	// rootGrid is the number of points in each step at which roots are sought.
	rootGrid = 4
)

type lpcFrame struct {
	gain  uint8
	pairs [lpcOrder]uint8 // rising strictly, from 1 to pairSteps − 1
}

// flatPairs returns the frequencies of a flat spectrum.
func flatPairs() (pairs [lpcOrder]uint8) {
	for i := range pairs {
		pairs[i] = uint8((i + 1) * pairSteps / (lpcOrder + 1))
	}
	return pairs
}

// pairRange returns the values that frequency i may take, given those below it.
func pairRange(pairs *[lpcOrder]uint8, i int) (lo, hi int) {
	if i > 0 {
		lo = int(pairs[i-1])
	}
	return lo + 1, pairSteps - lpcOrder + i
}

// gridCosines holds cos ω at the points of the root search.
var gridCosines = func() (cosines [pairSteps*rootGrid + 1]float64) {
	for i := range cosines {
		cosines[i] = math.Cos(math.Pi * float64(i) / (pairSteps * rootGrid))
	}
	return cosines
}()

// allPole holds the tables for envelopes over a number of cells.
type allPole struct {
	// lags holds the integral of cos(lag·ω) over each cell.
	lags [lpcOrder + 1][]float64
	// cosines holds cos ω at two points in each cell.
	cosines [][2]float64
}

func newAllPole(cells int) *allPole {
	a, width := new(allPole), math.Pi/float64(cells)
	for c := range cells {
		from := width * float64(c)
		a.lags[0] = append(a.lags[0], width)
		for lag := 1; lag <= lpcOrder; lag++ {
			n := float64(lag)
			a.lags[lag] = append(a.lags[lag], (math.Sin(n*(from+width))-math.Sin(n*from))/n)
		}
		a.cosines = append(a.cosines, [2]float64{math.Cos(from + width/4), math.Cos(from + width*3/4)})
	}
	return a
}

// fit sets f, which holds the frame before, to the envelope of some shares.
func (a *allPole) fit(f *lpcFrame, shares []float64) {
	var r [lpcOrder + 1]float64
	for lag := range r {
		for c, share := range shares {
			r[lag] += max(share, minShare) * a.lags[lag][c]
		}
	}
	f.gain = nearestStep(-10*math.Log10(r[0]/math.Pi)/lpcGainStepDB, f.gain, weakestGain)
	for i, steps := range lineSpectrum(levinson(&r)) {
		lo, hi := pairRange(&f.pairs, i)
		f.pairs[i] = max(nearestStep(steps, f.pairs[i], hi), uint8(lo))
	}
}

// levinson returns the predictor polynomial A of an autocorrelation.
func levinson(r *[lpcOrder + 1]float64) (a [lpcOrder + 2]float64) {
	a[0] = 1
	residual := r[0]
	for order := 1; order <= lpcOrder; order++ {
		var reflection float64
		for i := range order {
			reflection -= a[i] * r[order-i] / residual
		}
		before := a
		for i := 1; i <= order; i++ {
			a[i] += reflection * before[order-i]
		}
		residual *= 1 - reflection*reflection
	}
	return a
}

// lineSpectrum returns, in steps, the roots of A(z) ± z^−(order+1)·A(1/z), which
// take turns along the unit circle.
func lineSpectrum(a [lpcOrder + 2]float64) (roots [lpcOrder]float64) {
	// The first halves of the two polynomials, without their roots at z = ∓1.
	var halves [2][lpcOrder/2 + 1]float64
	halves[0][0], halves[1][0] = 1, 1
	for i := 1; i <= lpcOrder/2; i++ {
		halves[0][i] = a[i] + a[lpcOrder+1-i] - halves[0][i-1]
		halves[1][i] = a[i] - a[lpcOrder+1-i] + halves[1][i-1]
	}
	point := 0
	for i := range roots {
		half := &halves[i%2]
		roots[i] = pairSteps
		for before := onCircle(half, gridCosines[point]); point+1 < len(gridCosines); point++ {
			after := onCircle(half, gridCosines[point+1])
			if before > 0 != (after > 0) {
				roots[i] = (float64(point) + before/(before-after)) / rootGrid
				break
			}
			before = after
		}
	}
	return roots
}

// onCircle returns half the value of a symmetric polynomial, without its delay,
// at the frequency with the given cosine. It is Clenshaw's recurrence.
func onCircle(half *[lpcOrder/2 + 1]float64, cosine float64) float64 {
	var b1, b2 float64
	for _, coefficient := range half[:lpcOrder/2] {
		b1, b2 = 2*cosine*b1-b2+coefficient, b1
	}
	return cosine*b1 - b2 + half[lpcOrder/2]/2
}

// spectrum sets dst to the envelope in each cell.
func (a *allPole) spectrum(dst []float64, f *lpcFrame) {
	for c, points := range a.cosines {
		dst[c] = 0
		for _, x := range points {
			p, q := 1.0, 1.0
			for i := 0; i < lpcOrder; i += 2 {
				p *= x - gridCosines[int(f.pairs[i])*rootGrid]
				q *= x - gridCosines[int(f.pairs[i+1])*rootGrid]
			}
			dst[c] += 1 / ((1+x)*p*p + (1-x)*q*q)
		}
	}
	scale(dst, amplitude(-2*lpcGainStepDB*float64(f.gain))*float64(len(dst))/total(dst))
}
