package verify

import (
	"fmt"
	"math"
	"slices"

	"github.com/phasemill/phasemill/internal/kernel"
)

func extendKernels() []Kernel {
	return []Kernel{
		{
			Name: "Transpose", LimitDB: NonlinearDB,
			Typical: func(frames int) Case { return transpose(vocoding{2048, 2048, 2, 4}, 2, max(frames/128, 1), 1, noise) },
			Edges: slices.Concat(
				extremes(func(fill content) Case { return transpose(vocoding{512, 256, 2, 4}, 2, 5, 1, fill) }),
				[]Case{
					transpose(vocoding{256, 256, 2, 2}, 1, 1, 1, noise), transpose(vocoding{256, 256, 4, 4}, 3, 23, 3, noise),
					transpose(vocoding{1024, 512, 2, 3}, 1, 4, 1, noise),
					transpose(vocoding{4096, 2048, 2, 2}, 2, 7, 2, noise), transpose(vocoding{8192, 4096, 2, 3}, 1, 3, 1, noise),
				},
			),
		},
		{
			Name: "OverlapAdd", LimitDB: LinearDB,
			Typical: func(frames int) Case { return overlapAdd(2, max(frames/128, 1), 128, 4) },
			Edges:   []Case{overlapAdd(1, 1, 8, 1), overlapAdd(3, 37, 24, 4), overlapAdd(24, 2, 8, 2)},
		},
		{
			Name: "MeasureBands", LimitDB: LinearDB,
			Typical: func(frames int) Case { return measureBands(banding{sixths, 2, max(frames/256, 1), noise}) },
			Edges:   edgeBandings(measureBands),
		},
		{
			Name: "ShapeBands", LimitDB: NonlinearDB,
			Typical: func(frames int) Case { return shapeBands(banding{sixths, 2, max(frames/256, 1), noise}) },
			Edges:   edgeBandings(shapeBands),
		},
	}
}

// vocoding is the shape of a Transposer with a patch of each order in a range.
type vocoding struct{ size, block, firstOrder, lastOrder int }

var vocodings = kernel.Plans(func(v vocoding) *kernel.Transposer {
	grain := v.block / 4
	if v.lastOrder == 2 {
		grain *= 2
	}
	// Lopsided windows and weights show an index that runs the wrong way.
	ramp := func(n int) []float64 {
		values := make([]float64, n)
		for i := range values {
			values[i] = 0.5 + float64(i)/float64(n)
		}
		return values
	}
	plan := &kernel.Transposer{Size: v.size, Hop: grain / 4, Analysis: ramp(v.block), Synthesis: ramp(grain)}
	for order := v.firstOrder; order <= v.lastOrder; order++ {
		// The patches overlap, and the last one ends as high as it may.
		to, shift := (v.size/2-3)/v.lastOrder+1, order/4*2
		from := to*(order-1)/order - 3
		plan.Patches = append(plan.Patches, kernel.Patch{Order: order, From: from, Shift: shift, Weights: ramp(to - from)})
	}
	return plan
})

// transpose returns a call for one in every so many of the blocks.
func transpose(v vocoding, channels, blocks, every int, fill content) Case {
	name := fmt.Sprintf("%d samples in %d, orders %d to %d, %d channels, 1 in %d of %d blocks, %s",
		v.block, v.size, v.firstOrder, v.lastOrder, channels, every, blocks, fill)
	plan := vocodings(v)
	return newCase(name, blocks*plan.Hop, func(f *fixture) func() {
		// The rows that are left out are on the scale of the rest, so as not to hide errors.
		stale := fill.samples(f.random)
		dst := f.gridOf(blocks, channels, len(plan.Synthesis), func(_, c, n int) float64 { return stale(c, n) })
		f.inPlace()
		src := f.signal(channels, (blocks-1)*plan.Hop+v.block, fill)
		chosen := f.signalOf(1, (blocks+every-1)/every, func(_, n int) float64 { return float64(n * every) })
		return func() { f.k.Transpose(dst, src, chosen, plan) }
	})
}

func overlapAdd(channels, hops, hop, overlap int) Case {
	name := fmt.Sprintf("%d channels, %d hops of %d, %d at a time", channels, hops, hop, overlap)
	return newCase(name, hops*hop, func(f *fixture) func() {
		dst := f.outSignal(channels, hops*hop)
		grains := f.gridOf(hops+overlap-1, channels, overlap*hop, func(int, int, int) float64 { return signed(f.random) })
		return func() { f.k.OverlapAdd(dst, grains, hop) }
	})
}

var (
	// sixths are the sixths of an octave from 4 to 20 kHz.
	sixths = &kernel.Bands{Edges: []int{83, 96, 108, 121, 135, 152, 171, 192, 215, 241, 271, 304, 341, 383, 427}}
	ragged = &kernel.Bands{Edges: []int{0, 1, 2, 10, 19, 26, 63, 64}}
	lone   = &kernel.Bands{Edges: []int{5, 2048}}
)

// banding is the shape and content of a call that takes bands.
type banding struct {
	bands          *kernel.Bands
	channels, rows int
	fill           content
}

func edgeBandings(build func(b banding) Case) []Case {
	return append(
		extremes(func(fill content) Case { return build(banding{ragged, 2, 3, fill}) }),
		build(banding{ragged, 24, 5, noise}), build(banding{lone, 1, 1, noise}),
	)
}

func (b banding) newCase(setup func(f *fixture, src kernel.Grid) func()) Case {
	name := fmt.Sprintf("%d bands, %d channels, %d rows, %s", b.bands.Count(), b.channels, b.rows, b.fill)
	return newCase(name, b.rows*256, func(f *fixture) func() {
		return setup(f, f.spectra(b.rows, b.channels, slices.Max(b.bands.Edges)+kernel.Vector, b.fill))
	})
}

func measureBands(b banding) Case {
	return b.newCase(func(f *fixture, src kernel.Grid) func() {
		dst := f.outGrid(b.rows, src.Planes, kernel.Pad(b.bands.Count()))
		return func() { f.k.MeasureBands(dst, src, b.bands) }
	})
}

func shapeBands(b banding) Case {
	return b.newCase(func(f *fixture, src kernel.Grid) func() {
		dst := f.outGrid(b.rows, src.Planes, src.Width)
		shapes := f.gridOf(b.rows, b.channels*kernel.ShapePlanes, kernel.Pad(b.bands.Count()), func(row, plane, band int) float64 {
			switch kind := plane % kernel.ShapePlanes; {
			case kind == kernel.ShapeToneBin: // inside the band, and to either side
				return float64(b.bands.Edges[min(band, b.bands.Count())] + (row+band)%4 - 1)
			case kind == kernel.ShapeNoise && (row+band)%3 == 1:
				return 0
			}
			return signed(f.random)
		})
		phasors := f.spectra(1, 1, src.Width+kernel.NoiseOffsets, noise)
		return func() { f.k.ShapeBands(dst, src, shapes, phasors, b.bands, math.MaxUint32-1) }
	})
}
