package gpu

import (
	"math/bits"

	"github.com/phasemill/phasemill/internal/kernel"
)

// maxFFTPoints is the longest complex FFT that fits in 32 KiB of shared memory.
const maxFFTPoints = 4096

var (
	analysisWindows  = table[*kernel.STFT]{func(p *kernel.STFT) []float64 { return p.Analysis }}
	synthesisWindows = table[*kernel.STFT]{func(p *kernel.STFT) []float64 { return p.Synthesis }}
)

// phases returns how many interleaved frames stft.glsl takes a frame as.
func phases(plan *kernel.STFT) int { return max(plan.Size/2/maxFFTPoints, 1) }

// stftGroups returns the work groups for a number of frames. An invocation has
// eight complex points, and a group at least one transform.
func stftGroups(plan *kernel.STFT, frames int) int {
	invocations := plan.Size / 2 / phases(plan) / 8
	return divideUp(frames*phases(plan), max(groupSize/invocations, 1))
}

func log2(n int) int { return bits.TrailingZeros(uint(n)) }

func (b *backend) AnalyseSTFT(dst kernel.Grid, src kernel.Signal, plan *kernel.STFT) {
	window, twiddles, parts := analysisWindows.of(b, plan), twiddleTable.of(b, plan.Size), dst
	if phases(plan) > 1 {
		parts = b.lockScratch(dst.Rows, dst.Planes*phases(plan), kernel.Pad(maxFFTPoints+1))
		defer b.scratch.Unlock()
	}
	b.shader("analyse_stft").variant(log2(plan.Size)).grids(parts).signals(src).tables(window, twiddles).ints(plan.Hop).
		groups(stftGroups(plan, dst.Rows*src.Channels))
	if phases(plan) > 1 {
		b.shader("join_phases").grids(dst, parts).tables(twiddles).ints(plan.Size, src.Channels).each(dst.Rows * src.Channels * dst.Width)
	}
}

func (b *backend) SynthesiseSTFT(dst kernel.Signal, src kernel.Grid, plan *kernel.STFT) {
	window, twiddles := synthesisWindows.of(b, plan), twiddleTable.of(b, plan.Size)
	frames := b.lockScratch(src.Rows, dst.Channels, plan.Size)
	defer b.scratch.Unlock()
	b.shader("synthesise_stft").variant(log2(plan.Size)).grids(frames, src).tables(window, twiddles).
		groups(stftGroups(plan, src.Rows*dst.Channels))
	b.shader("overlap_add").signals(dst).grids(frames).ints(plan.Hop).each(dst.Channels * divideUp(dst.Len, plan.Hop) * plan.Hop)
}
