package stems

import (
	"math"

	"github.com/phasemill/phasemill/internal/kernel"
)

const (
	// frameSizeAt48k gives a frame every 10.7 ms.
	frameSizeAt48k = 1024
	// topHz is where the bands are spread up to. The last one takes all above.
	topHz = 20000
	// cellsPerBand is the resolution of an envelope that is finer than the bands.
	cellsPerBand = 3
)

// erbNumber is the scale of Glasberg and Moore, and erbHz its inverse.
func erbNumber(hz float64) float64 { return 21.4 * math.Log10(1+0.00437*hz) }
func erbHz(number float64) float64 { return (math.Pow(10, number/21.4) - 1) / 0.00437 }

// bandEdges returns bands of equal width in ERB, as far as whole bins allow.
func bandEdges(bands, size, rateHz int) []int {
	binHz := float64(rateHz) / float64(size)
	top, edges := erbNumber(min(topHz, float64(rateHz)/2)), []int{0}
	for b := 1; b < bands; b++ {
		// Bin k starts at k − ½.
		edge := int(math.Round(erbHz(top*float64(b)/float64(bands))/binHz + 0.5))
		edges = append(edges, max(edge, edges[b-1]+1))
	}
	return append(edges, size/2+1)
}

// tiling divides the bands into the cells in which gains are constant.
type tiling struct {
	*kernel.Partition
	// first has the first cell of each band, and then the number of cells.
	first []int
}

func (h *header) tiling() tiling {
	var edges, first []int
	for b := range h.bands() {
		from, bins, cells := h.edges[b], h.edges[b+1]-h.edges[b], 1
		if h.envelope != BandPowers {
			cells = min(cellsPerBand, bins)
		}
		first = append(first, len(edges))
		for c := range cells {
			edges = append(edges, from+c*bins/cells)
		}
	}
	first = append(first, len(edges))
	return tiling{kernel.Divide(append(edges, h.hop()+1)), first}
}

// band returns the part of x, which has a value for each cell, that lies in band b.
func (t tiling) band(x []float64, b int) []float64 { return x[t.first[b]:t.first[b+1]] }
