package cpu

import (
	"math"

	"github.com/phasemill/phasemill/internal/kernel"
)

type extendRoutines struct {
	multiplyPhases func(dst, src []float32, stride, order int)
	spreadBins     func(weights, dst, src []float32, lanes []int32, stride int)
	measureBands   func(bands []bandSpan, dst, src, weights []float32, dstStride, srcStride int)
	scaleBins      func(dst, src []float32, stride int, gain float32)
	addNoise       func(dst, src, phasors []float32, stride, phasorStride int, level, bias float32)
}

var portableExtend = extendRoutines{multiplyPhasesGo, spreadBinsGo, measureBandsGo, scaleBinsGo, addNoiseGo}

// bandSpan is a band's bins, with n rounded up to whole vectors.
type bandSpan struct{ from, n int32 }

// bandTable has n weights for each band in turn: those of a mean, and then zeros.
type bandTable struct {
	spans   []bandSpan
	weights []float32
}

var bandTables = kernel.Plans(func(bands *kernel.Bands) bandTable {
	var spans []bandSpan
	var weights []float64
	for b := range bands.Count() {
		bins := bands.Edges[b+1] - bands.Edges[b]
		spans = append(spans, bandSpan{int32(bands.Edges[b]), int32(kernel.Pad(bins))})
		for range bins {
			weights = append(weights, 1/float64(bins))
		}
		weights = append(weights, make([]float64, kernel.Pad(bins)-bins)...)
	}
	return bandTable{spans, table(weights)}
})

func (b *backend) MeasureBands(dst, src kernel.Grid, bands *kernel.Bands) {
	t := bandTables(bands)
	clear(channel(dst.Flat(), 0))
	for r := range dst.Rows {
		for plane := 0; plane < src.Planes; plane += 2 {
			b.measureBands(t.spans, rowOf(dst, r).from(plane), rowOf(src, r).from(plane), t.weights, dst.Width, src.Width)
		}
	}
}

func (b *backend) ShapeBands(dst, src, shapes, phasors kernel.Grid, bands *kernel.Bands, firstRow int64) {
	spans, edges := bandTables(bands).spans, bands.Edges
	for r := range dst.Rows {
		noise := rowOf(phasors, 0).data[kernel.NoiseOffset(firstRow+int64(r)):]
		for c := range src.Planes / 2 {
			yr, yi := parts(rowOf(dst, r).from(2*c), dst.Width, dst.Width)
			x, shape := rowOf(src, r).from(2*c), row{rowOf(shapes, r).from(c * kernel.ShapePlanes), shapes.Width}
			// Each band runs over into the next, which then writes over that.
			for i, span := range spans {
				y, from := yr[span.from:][:span.n], span.from
				b.scaleBins(y, x[from:], dst.Width, shape.plane(kernel.ShapeGain)[i])
				if level := shape.plane(kernel.ShapeNoise)[i]; level != 0 {
					b.addNoise(y, x[from:], noise[from:], dst.Width, phasors.Width, level, shape.plane(kernel.ShapeBias)[i])
				}
				if k := int(shape.plane(kernel.ShapeToneBin)[i]); k >= edges[i] && k < edges[i+1] {
					yr[k] += shape.plane(kernel.ShapeToneRe)[i]
					yi[k] += shape.plane(kernel.ShapeToneIm)[i]
				}
			}
			for _, part := range [...][]float32{yr, yi} {
				clear(part[:edges[0]])
				clear(part[edges[len(spans)]:])
			}
		}
	}
}

func flooredMagnitude(re, im float32) float32 {
	return float32(math.Sqrt(float64(re*re + im*im + kernel.PowerFloor)))
}

// measureBandsGo sets the two planes of dst to each band's weighted sums of
// power and of magnitude.
func measureBandsGo(bands []bandSpan, dst, src, weights []float32, dstStride, srcStride int) {
	for b, span := range bands {
		xr, xi := parts(src[span.from:], srcStride, int(span.n))
		var power, magnitude float32
		for k, w := range weights[:span.n] {
			m := flooredMagnitude(xr[k], xi[k])
			power, magnitude = power+w*m*m, magnitude+w*m
		}
		dst[b], dst[dstStride+b], weights = power, magnitude, weights[span.n:]
	}
}

// scaleBinsGo sets dst to src times gain.
func scaleBinsGo(dst, src []float32, stride int, gain float32) {
	yr, yi := parts(dst, stride, len(dst))
	xr, xi := parts(src, stride, len(dst))
	for k := range yr {
		yr[k], yi[k] = gain*xr[k], gain*xi[k]
	}
}

// addNoiseGo adds phasors to dst, at a level, and turned by the phase of src + bias.
func addNoiseGo(dst, src, phasors []float32, stride, phasorStride int, level, bias float32) {
	yr, yi := parts(dst, stride, len(dst))
	xr, xi := parts(src, stride, len(dst))
	pr, pi := parts(phasors, phasorStride, len(dst))
	for k := range yr {
		scale := level / flooredMagnitude(xr[k]+bias, xi[k])
		re, im := mul(scale*(xr[k]+bias), scale*xi[k], pr[k], pi[k])
		yr[k], yi[k] = yr[k]+re, yi[k]+im
	}
}
