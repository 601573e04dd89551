package stereo

import "github.com/phasemill/phasemill/internal/kernel"

// width is that of every grid.
const width = (kernel.HybridBandCount + kernel.Vector - 1) / kernel.Vector * kernel.Vector

// banding groups the hybrid bands into parameter bands.
type banding struct {
	// starts has the first hybrid band of each, and then the end of the last.
	starts []int
	// phased is how many of the lowest have phase cues.
	phased int
}

// bandings are part of the format.
var bandings = map[int]banding{
	10: newBanding([]int{0, 4, 7, 12, 15}, []int{5, 7, 9, 14, 23, 64}, 5),
	20: newBanding([]int{0, 2, 4, 5, 7, 10, 12, 14, 15}, []int{4, 5, 6, 7, 8, 9, 11, 14, 18, 23, 35, 64}, 11),
	34: newBanding([]int{0, 2, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15, 16},
		[]int{4, 5, 6, 7, 8, 9, 10, 11, 13, 15, 17, 19, 21, 24, 27, 30, 33, 37, 41, 64}, 17),
}

// newBanding takes the low borders as hybrid bands, and the rest as QMF bands.
func newBanding(hybrid, qmf []int, phased int) banding {
	for _, border := range qmf {
		hybrid = append(hybrid, border+kernel.SplitBands-kernel.SplitSources)
	}
	return banding{hybrid, phased}
}

func (b banding) count() int { return len(b.starts) - 1 }

// fold sums each plane of src, which has hybrid bands, into parameter bands.
func (b banding) fold(dst, src []float64) {
	for ; len(dst) > 0; dst, src = dst[b.count():], src[width:] {
		hybrid := 0
		for band, end := range b.starts[1:] {
			sum := 0.0
			for _, v := range src[hybrid:end] {
				sum += v
			}
			dst[band], hybrid = sum, end
		}
	}
}

// spread sets one parameter band of the complex quantity at the start of row.
func (b banding) spread(row []float64, band int, z complex128) {
	re := row[b.starts[band]:b.starts[band+1]]
	im := row[width+b.starts[band]:][:len(re)]
	for i := range re {
		re[i], im[i] = real(z), imag(z)
	}
}
