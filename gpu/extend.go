package gpu

import (
	"slices"

	"github.com/phasemill/phasemill/internal/kernel"
)

// transposerTable has the two windows, then a record of five numbers for each
// patch, then the patches' weights. transpose.comp reads it.
var transposerTable = table[*kernel.Transposer]{func(plan *kernel.Transposer) []float64 {
	const recordLen = 5
	values := slices.Concat(plan.Analysis, plan.Synthesis)
	weightsAt := len(values) + recordLen*len(plan.Patches)
	var weights []float64
	for _, p := range plan.Patches {
		values = append(values, float64(p.Order), float64(p.From), float64(p.Shift), float64(len(p.Weights)), float64(weightsAt+len(weights)))
		weights = append(weights, p.Weights...)
	}
	return append(values, weights...)
}}

// edgeTable has the edges of the bands, and then the band of each bin up to the last.
var edgeTable = table[*kernel.Bands]{func(bands *kernel.Bands) []float64 {
	var edges, owners []float64
	for b, edge := range bands.Edges {
		edges = append(edges, float64(edge))
		owners = append(owners, slices.Repeat([]float64{float64(b - 1)}, edge-len(owners))...)
	}
	return append(edges, owners...)
}}

func (b *backend) Transpose(dst kernel.Grid, src, blocks kernel.Signal, plan *kernel.Transposer) {
	b.shader("transpose").variant(log2(plan.Size)).grids(dst).signals(src, blocks).
		tables(transposerTable.of(b, plan), twiddleTable.of(b, plan.Size)).ints(plan.Hop, len(plan.Analysis), len(plan.Patches)).
		groups(stftGroups(kernel.SineSTFT(plan.Size), blocks.Len*src.Channels))
}

func (b *backend) OverlapAdd(dst kernel.Signal, grains kernel.Grid, hop int) {
	b.shader("overlap_add").signals(dst).grids(grains).ints(hop).each(dst.Channels * dst.Len)
}

func (b *backend) MeasureBands(dst, src kernel.Grid, bands *kernel.Bands) {
	b.shader("measure_bands").grids(dst, src).tables(edgeTable.of(b, bands)).ints(bands.Count()).each(dst.Rows * src.Planes / 2 * dst.Width)
}

func (b *backend) ShapeBands(dst, src, shapes, phasors kernel.Grid, bands *kernel.Bands, firstRow int64) {
	// The row number matters only modulo 2³².
	b.shader("shape_bands").grids(dst, src, shapes, phasors).tables(edgeTable.of(b, bands)).ints(bands.Count(), int(int32(firstRow))).
		each(dst.Rows * src.Planes / 2 * dst.Width)
}

// extendConstants are those of the shaders above.
var extendConstants = defineInt("SHAPE_GAIN", kernel.ShapeGain) + defineInt("SHAPE_NOISE", kernel.ShapeNoise) +
	defineInt("SHAPE_BIAS", kernel.ShapeBias) + defineInt("SHAPE_TONE_RE", kernel.ShapeToneRe) +
	defineInt("SHAPE_TONE_IM", kernel.ShapeToneIm) + defineInt("SHAPE_TONE_BIN", kernel.ShapeToneBin) +
	defineInt("SHAPE_PLANES", kernel.ShapePlanes) + defineInt("NOISE_OFFSET_BITS", kernel.NoiseOffsetBits) +
	defineInt("NOISE_MULTIPLIER", kernel.NoiseMultiplier-1<<32)
