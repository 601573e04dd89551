package vec

import (
	"math"
	"math/rand/v2"
	"testing"
)

func TestLoopsAtEveryLength(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 1))
	for n := range 70 {
		x := make([]float64, n+1)
		for i := range x {
			x[i] = random.NormFloat64()
		}
		const guard = 7
		narrowed, widened := make([]float32, n+1), make([]float64, n+1)
		narrowed[n], widened[n] = guard, guard
		Narrow(narrowed[:n], x)
		Widen(widened, narrowed[:n])
		if narrowed[n] != guard || widened[n] != guard {
			t.Fatalf("length %d: wrote past the end", n)
		}
		for i := range n {
			if widened[i] != float64(float32(x[i])) {
				t.Fatalf("length %d: sample %d is %v, from %v", n, i, widened[i], x[i])
			}
		}
		energy, slope := Energies(x[1:], x[0])
		wantEnergy, wantSlope := energiesGo(x)
		if math.Abs(energy-wantEnergy)+math.Abs(slope-wantSlope) > 1e-12 {
			t.Fatalf("length %d: energies %v and %v, want %v and %v", n, energy, slope, wantEnergy, wantSlope)
		}
	}
}
