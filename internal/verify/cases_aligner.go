package verify

import (
	"fmt"
	"math"
	"slices"

	"github.com/phasemill/phasemill/internal/kernel"
)

var (
	alongTime   = kernel.Regulariser{StepHalfTurns: 0.15}
	acrossBands = kernel.Regulariser{StepHalfTurns: 0.15, AcrossBands: true}
)

func alignerKernels() []Kernel {
	return []Kernel{
		{
			Name: "Covariance", LimitDB: LinearDB,
			Typical: func(frames int) Case { return covariance(typicalTiles(frames), 1, 5) },
			Edges: slices.Concat(
				edgeTiles(func(t tiles) Case { return covariance(t, 2, 5) }),
				[]Case{covariance(tiles{surround, 3, 77, noise}, 32, 64), covariance(tiles{lopsided, 3, 9, noise}, 1, 1)},
			),
		},
		{
			Name: "Align", LimitDB: NonlinearDB,
			Typical: func(frames int) Case { return align(typicalTiles(frames), 1) },
			Edges: slices.Concat(
				edgeTiles(func(t tiles) Case { return align(t, 1) }),
				[]Case{align(tiles{surround, 3, 30, noise}, 0.25), align(tiles{surround, 3, 30, noise}, 0)},
			),
		},
		{
			Name: "Regularise", LimitDB: NonlinearDB,
			Typical: func(frames int) Case { return regularise(typicalTiles(frames), alongTime) },
			Edges: slices.Concat(
				edgeTiles(func(t tiles) Case { return regularise(t, alongTime) }),
				edgeTiles(func(t tiles) Case { return regularise(t, acrossBands) }),
				[]Case{
					regularise(tiles{pair, 300, 16, noise}, acrossBands), regularise(tiles{pair, 3, 300, noise}, acrossBands),
					regularise(tiles{scattered(64, 1, 1), 2, 16, noise}, acrossBands),
					regularise(tiles{pair, 9, 16, noise}, kernel.Regulariser{StepHalfTurns: 0.6}),
				},
			),
		},
		{
			Name: "Scale", LimitDB: NonlinearDB,
			Typical: func(frames int) Case { return scale(typicalTiles(frames), 1) },
			// With no alignment, opposite channels cancel and the scale meets its limit.
			Edges: slices.Concat(edgeTiles(func(t tiles) Case { return scale(t, 1) }), edgeTiles(func(t tiles) Case { return scale(t, 0) })),
		},
	}
}

// rampedWindow returns a window that is not symmetric.
var rampedWindow = kernel.Plans(func(rows int) *kernel.Window {
	w := &kernel.Window{Weights: make([]float64, rows)}
	for n := range rows {
		w.Weights[n] = (1 + float64(n)/float64(rows)) * math.Sin(math.Pi*(float64(n)+0.5)/float64(rows)) / float64(rows)
	}
	return w
})

func covariance(t tiles, step, span int) Case {
	return t.newCase(step, fmt.Sprintf(", over %d", span), func(f *fixture) func() {
		dst := f.outGrid(t.sets, t.r.CovariancePlanes(), t.width())
		src, window := f.spectra((t.sets-1)*step+span, t.r.Inputs, t.bands, t.fill), rampedWindow(span)
		return func() { f.k.Covariance(dst, src, t.r, step, window) }
	})
}

// covariances returns a covariance grid of the tiles' content.
func (t tiles) covariances(f *fixture) kernel.Grid {
	const step, span = 2, 4
	return f.computed(func(ref *fixture) kernel.Grid {
		dst := ref.outGrid(t.sets, t.r.CovariancePlanes(), t.width())
		ref.k.Covariance(dst, ref.spectra((t.sets-1)*step+span, t.r.Inputs, t.bands, t.fill), t.r, step, rampedWindow(span))
		return dst
	})
}

// gains returns the entries' gains under a rippled equaliser.
func (t tiles) gains(f *fixture) kernel.Grid {
	return f.gridOf(1, len(t.r.Entries), t.width(), func(_, e, band int) float64 {
		return t.r.Entries[e].Gain * (1 + float64(e*band%3)/10)
	})
}

// alignments returns the alignment grid that goes with covariances and gains.
func (t tiles) alignments(f *fixture, strength float64) kernel.Grid {
	return f.computed(func(ref *fixture) kernel.Grid {
		dst := ref.outGrid(t.sets, t.r.AlignmentPlanes(), t.width())
		ref.k.Align(dst, t.covariances(ref), t.gains(ref), t.r, strength)
		return dst
	})
}

func align(t tiles, strength float64) Case {
	return t.newCase(1, fmt.Sprintf(", strength %g", strength), func(f *fixture) func() {
		dst, covariances, gains := f.outGrid(t.sets, t.r.AlignmentPlanes(), t.width()), t.covariances(f), t.gains(f)
		return func() { f.k.Align(dst, covariances, gains, t.r, strength) }
	})
}

func regularise(t tiles, limits kernel.Regulariser) Case {
	more := fmt.Sprintf(", step %gπ, across bands %t", limits.StepHalfTurns, limits.AcrossBands)
	return t.newCase(1, more, func(f *fixture) func() {
		alignments := tiles{t.r, t.sets + 1, t.bands, t.fill}.alignments(f, 1)
		f.inPlace()
		return func() { f.k.Regularise(alignments, t.r, limits) }
	})
}

func scale(t tiles, strength float64) Case {
	return t.newCase(1, fmt.Sprintf(", strength %g", strength), func(f *fixture) func() {
		dst := f.outGrid(t.sets, 2*len(t.r.Entries), t.width())
		alignments, covariances, gains := t.alignments(f, strength), t.covariances(f), t.gains(f)
		return func() { f.k.Scale(dst, alignments, covariances, gains, t.r) }
	})
}
