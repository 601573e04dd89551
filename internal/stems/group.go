package stems

import (
	"fmt"
	"math"
	"slices"

	"github.com/phasemill/phasemill/internal/audio"
	"github.com/phasemill/phasemill/internal/flow"
	"github.com/phasemill/phasemill/internal/kernel"
	"github.com/phasemill/phasemill/internal/stage"
	"github.com/phasemill/phasemill/internal/stream"
)

// Group reads src to its end, and returns for each source the one of n sums in
// which it overlaps the others least. It leaves src open.
func Group(src audio.Source, sources []Source, n int, env stage.Env) ([]int, error) {
	if n > len(sources) {
		return nil, fmt.Errorf("%d sums need at least as many sources, and there are %d; use --carrier %[2]d or less", n, len(sources))
	}
	overlap, err := measureOverlap(src, sources, env)
	if err != nil {
		return nil, err
	}
	return cluster(overlap, n), nil
}

// cluster joins the two groups that overlap least until n are left. Each sum
// more therefore splits one of the groups, and leaves the rest as they are.
func cluster(overlap field, n int) []int {
	var groups [][]int
	for i := range overlap.rows {
		groups = append(groups, []int{i})
	}
	for len(groups) > n {
		keep, drop, least := 0, 1, math.Inf(1)
		for b := range groups {
			for a := range b {
				if between := overlapBetween(overlap, groups[a], groups[b]); between < least {
					keep, drop, least = a, b, between
				}
			}
		}
		groups[keep] = append(groups[keep], groups[drop]...)
		groups = slices.Delete(groups, drop, drop+1)
	}
	sums := make([]int, overlap.rows)
	for sum, members := range groups {
		for _, i := range members {
			sums[i] = sum
		}
	}
	return sums
}

func overlapBetween(overlap field, a, b []int) (sum float64) {
	for _, i := range a {
		for _, j := range b {
			sum += total(overlap.at(max(i, j), min(i, j)))
		}
	}
	return sum
}

// measureOverlap returns, below the diagonal, Σ P_i·P_j/(P_i + P_j) over all
// frames: the least error with which two sources can be told apart in their sum.
func measureOverlap(src audio.Source, sources []Source, env stage.Env) (field, error) {
	h, err := newHeader(EncodeOptions{Sources: sources}, src.Format().RateHz)
	if err != nil {
		return field{}, err
	}
	fold, err := foldMatrix(sources, mono)
	if err != nil {
		return field{}, err
	}
	k, n, cells, arena := env.Backend, len(sources), h.tiling().Partition, stream.NewArena(env.Backend)
	width, newInlet := h.bank().Shape().Width(), newInlets(arena, k, src.Format().Channels, h.hop())
	shared := &overlapMeter{
		bank: h.bank(), cells: cells, fold: kernel.Route(fold), pairs: channelList(arena, upTo(n), upTo(n)),
		overlap: newField(n, n, cells.Cells()),
	}
	silence, err := stream.New(withinRange(flow.KeepOpen(src)), env, arena, stream.Config{
		Format: inChannels(src.Format(), 1), Quantum: h.hop(),
		Footprint: func(frames int) int { return (frames/h.hop() + 1) * 2 * shared.fold.Inputs * width },
		NewLane: func(a *stream.Arena, frames int) stream.Lane {
			rows := frames / h.hop()
			return &overlapLane{shared, newInlet(frames), a.Signal(n, h.hop()+frames), a.Grid(rows, 2*n, width), newMirror(a, k, rows, n, cells)}
		},
	})
	if err != nil {
		return field{}, err
	}
	defer silence.Close()
	return shared.overlap, flow.Drain(silence, func(audio.Block) error { return nil })
}

type overlapMeter struct {
	bank    *kernel.STFT
	cells   *kernel.Partition
	fold    *kernel.Routing
	pairs   kernel.Signal
	turn    stream.Turn
	overlap field
}

type overlapLane struct {
	*overlapMeter
	inlet
	folded  kernel.Signal
	spectra kernel.Grid
	powers  mirror
}

func (l *overlapLane) Process(b *stream.Block) error {
	clear(b.Out[0])
	in, spectra := l.take(b), l.spectra.Slice(0, b.Frames/l.bank.Hop)
	folded := l.folded.Slice(0, in.Len)
	l.k.MixSignals(folded, in, l.fold, false)
	l.k.AnalyseSTFT(spectra, folded, l.bank)
	if err := l.powers.correlate(spectra, spectra, l.pairs, l.cells); err != nil {
		return err
	}
	return l.turn.Do(b, func() error {
		for row := range spectra.Rows {
			l.add(row)
		}
		return nil
	})
}

func (l *overlapLane) add(row int) {
	for i := range l.overlap.rows {
		for j := range i {
			sums, other := l.overlap.at(i, j), l.powers.at(row, j)
			for c, power := range l.powers.at(row, i) {
				sums[c] += power * other[c] / (power + other[c] + silentPower)
			}
		}
	}
}
