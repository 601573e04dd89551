// Package vec holds the loops that run over host samples on their way to and
// from a back end.
package vec

// These are replaced by assembly where the processor allows. They take whole
// groups of eight samples.
var (
	narrow   = narrowGo
	widen    = widenGo
	energies = energiesGo
)

// Narrow rounds src[:len(dst)] to dst.
func Narrow(dst []float32, src []float64) {
	n := len(dst) &^ 7
	narrow(dst[:n], src[:n])
	narrowGo(dst[n:], src[n:])
}

// Widen copies src to dst[:len(src)].
func Widen(dst []float64, src []float32) {
	n := len(src) &^ 7
	widen(dst[:n], src[:n])
	widenGo(dst[n:], src[n:])
}

// Energies returns the energy of x, and that of its slope, the difference from
// each sample to the next. before is the sample ahead of x[0].
func Energies(x []float64, before float64) (energy, slope float64) {
	if len(x) == 0 {
		return 0, 0
	}
	head := len(x) - (len(x)-1)&^7
	energy, slope = energiesGo(x[:head])
	moreEnergy, moreSlope := energies(x[head-1:])
	return x[0]*x[0] + energy + moreEnergy, (x[0]-before)*(x[0]-before) + slope + moreSlope
}

func narrowGo(dst []float32, src []float64) {
	for i := range dst {
		dst[i] = float32(src[i])
	}
}

func widenGo(dst []float64, src []float32) {
	for i, x := range src {
		dst[i] = float64(x)
	}
}

// energiesGo is Energies(x[1:], x[0]).
func energiesGo(x []float64) (energy, slope float64) {
	for i := 1; i < len(x); i++ {
		step := x[i] - x[i-1]
		energy, slope = energy+x[i]*x[i], slope+step*step
	}
	return energy, slope
}
