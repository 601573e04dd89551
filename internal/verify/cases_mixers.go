package verify

import (
	"fmt"
	"slices"

	"github.com/phasemill/phasemill/internal/kernel"
)

func mixerKernels() []Kernel {
	return []Kernel{
		{
			Name: "MixSignals", LimitDB: LinearDB,
			Typical: func(frames int) Case { return mixSignals(surround, kernel.Pad(frames), true, noise) },
			Edges: slices.Concat(
				extremes(func(fill content) Case { return mixSignals(surround, 72, false, fill) }),
				eachRouting(func(r *kernel.Routing) Case { return mixSignals(r, 8, false, noise) }),
				eachRouting(func(r *kernel.Routing) Case { return mixSignals(r, 1048, true, noise) }),
			),
		},
		{
			Name: "MixTiles", LimitDB: LinearDB,
			Typical: func(frames int) Case { return mixTiles(typicalTiles(frames), 1) },
			Edges:   slices.Concat(edgeTiles(func(t tiles) Case { return mixTiles(t, 3) }), []Case{mixTiles(tiles{surround, 2, 77, noise}, 32)}),
		},
		{
			Name: "ConvolveTiles", LimitDB: LinearDB,
			Typical: func(frames int) Case { return convolveTiles(typicalTiles(frames), 4) },
			Edges: slices.Concat(
				edgeTiles(func(t tiles) Case { return convolveTiles(t, 3) }),
				// The second is too long for one dispatch on a GPU.
				[]Case{convolveTiles(tiles{pair, 1, 8, noise}, 1), convolveTiles(tiles{crowded(), 3, 9, noise}, 170)},
			),
		},
		{
			Name: "Crossfade", LimitDB: LinearDB,
			Typical: func(frames int) Case { return crossfade(2, max(frames/128, 1), 128, noise) },
			Edges: slices.Concat(
				extremes(func(fill content) Case { return crossfade(2, 3, 24, fill) }),
				[]Case{crossfade(1, 1, 8, noise), crossfade(24, 37, 8, noise), crossfade(3, 2, 2048, noise)},
			),
		},
	}
}

// tiles is the shape and content of a call that takes a routing and grids.
type tiles struct {
	r           *kernel.Routing
	sets, bands int // sets counts rows of parameters, or of output where there are none
	fill        content
}

func typicalTiles(frames int) tiles {
	s := fineSTFT.Shape()
	return tiles{surround, max(frames/s.Hop, 1), s.Bands, noise}
}

func edgeTiles(build func(t tiles) Case) []Case {
	return slices.Concat(
		extremes(func(fill content) Case { return build(tiles{surround, 5, 21, fill}) }),
		eachRouting(func(r *kernel.Routing) Case { return build(tiles{r, 6, 19, noise}) }),
		[]Case{build(tiles{pair, 1, 1, noise}), build(tiles{pair, 4, 8, opposite}), build(tiles{surround, 41, 77, noise})},
	)
}

func (t tiles) width() int { return kernel.Pad(t.bands) }

// newCase returns a case that covers step rows of an STFT for each set.
func (t tiles) newCase(step int, more string, setup func(f *fixture) func()) Case {
	name := fmt.Sprintf("%s, %d×%d rows, %d bands, %s%s", routingName(t.r), t.sets, step, t.bands, t.fill, more)
	return newCase(name, t.sets*step*(t.bands-1), setup)
}

func routingName(r *kernel.Routing) string { return fmt.Sprintf("%d to %d", r.Inputs, len(r.Outputs)) }

func mixSignals(r *kernel.Routing, length int, add bool, fill content) Case {
	name := fmt.Sprintf("%s, %d samples, add %t, %s", routingName(r), length, add, fill)
	return newCase(name, length, func(f *fixture) func() {
		dst := f.signal(len(r.Outputs), length, noise)
		f.inPlace()
		src := f.signal(r.Inputs, length, fill)
		return func() { f.k.MixSignals(dst, src, r, add) }
	})
}

func mixTiles(t tiles, step int) Case {
	return t.newCase(step, "", func(f *fixture) func() {
		dst := f.outGrid(t.sets*step, 2*len(t.r.Outputs), t.width())
		src := f.spectra(dst.Rows, t.r.Inputs, t.bands, t.fill)
		matrices := f.spectra(t.sets+1, len(t.r.Entries), t.bands, noise)
		return func() { f.k.MixTiles(dst, src, matrices, t.r, step) }
	})
}

func convolveTiles(t tiles, taps int) Case {
	return t.newCase(1, fmt.Sprintf(", %d taps", taps), func(f *fixture) func() {
		dst := f.outGrid(t.sets, 2*len(t.r.Outputs), t.width())
		src := f.spectra(t.sets+taps-1, t.r.Inputs, t.bands, t.fill)
		filters := f.spectra(taps, len(t.r.Entries), t.bands, noise)
		return func() { f.k.ConvolveTiles(dst, src, filters, t.r) }
	})
}

func crossfade(channels, hops, hop int, fill content) Case {
	name := fmt.Sprintf("%d channels, %d hops of %d, %s", channels, hops, hop, fill)
	return newCase(name, hops*hop, func(f *fixture) func() {
		dst := f.signal(channels, hops*hop, fill)
		f.inPlace()
		other := f.signal(channels, hops*hop, fill)
		// A gate rests at 0 and at 1 as well as moving.
		gate := f.signalOf(1, hops+1, func(_, n int) float64 { return min(max(0.5+float64(n%3+1)*signed(f.random)/2, 0), 1) })
		return func() { f.k.Crossfade(dst, other, gate, hop) }
	})
}
