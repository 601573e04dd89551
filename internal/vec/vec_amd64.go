//go:build !noasm

package vec

import "github.com/phasemill/phasemill/internal/simd"

func init() {
	if simd.Enabled {
		narrow, widen, energies = narrowAVX2, widenAVX2, energiesAVX2
	}
}

// Each of these does what its namesake that ends in Go does.

func narrowAVX2(dst []float32, src []float64)
func widenAVX2(dst []float64, src []float32)
func energiesAVX2(x []float64) (energy, slope float64)
