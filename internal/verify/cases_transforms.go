package verify

import (
	"fmt"
	"math"
	"slices"

	"github.com/phasemill/phasemill/internal/kernel"
)

// fineSTFT is the transform that typical calls use, or take their shape from.
var fineSTFT = kernel.SineSTFT(4096)

func transformKernels() []Kernel {
	return []Kernel{
		{Name: "AnalyseSTFT", LimitDB: LinearDB, Typical: typicalTransform(analysis, fineSTFT, surround.Inputs), Edges: stftEdges(analysis)},
		{Name: "SynthesiseSTFT", LimitDB: LinearDB, Typical: typicalTransform(synthesis, fineSTFT, 2), Edges: stftEdges(synthesis)},
		{Name: "AnalyseQMF", LimitDB: LinearDB, Typical: typicalTransform(analysis, kernel.QMF{}, surround.Inputs), Edges: qmfEdges(analysis)},
		{Name: "SynthesiseQMF", LimitDB: LinearDB, Typical: typicalTransform(synthesis, kernel.QMF{}, 2), Edges: qmfEdges(synthesis)},
	}
}

// direction is analysis or synthesis.
type direction func(bank kernel.Bank, channels, rows int, fill content) Case

func analysis(bank kernel.Bank, channels, rows int, fill content) Case {
	s := bank.Shape()
	return newCase(transformName(s, channels, rows, fill), rows*s.Hop, func(f *fixture) func() {
		dst, src := f.outGrid(rows, 2*channels, s.Width()), f.signal(channels, s.SampleHistory+rows*s.Hop, fill)
		return func() { bank.Analyse(f.k, dst, src) }
	})
}

func synthesis(bank kernel.Bank, channels, rows int, fill content) Case {
	s := bank.Shape()
	return newCase(transformName(s, channels, rows, fill), rows*s.Hop, func(f *fixture) func() {
		dst, src := f.outSignal(channels, rows*s.Hop), f.spectra(s.RowHistory+rows, channels, s.Bands, fill)
		return func() { bank.Synthesise(f.k, dst, src) }
	})
}

func transformName(s kernel.Shape, channels, rows int, fill content) string {
	return fmt.Sprintf("%d bands, hop %d, %d channels, %d rows, %s", s.Bands, s.Hop, channels, rows, fill)
}

func typicalTransform(build direction, bank kernel.Bank, channels int) func(int) Case {
	return func(frames int) Case { return build(bank, channels, max(frames/bank.Shape().Hop, 1), noise) }
}

func stftEdges(build direction) []Case {
	short := kernel.SineSTFT(256)
	cases := slices.Concat(
		extremes(func(fill content) Case { return build(short, 2, 5, fill) }),
		[]Case{build(short, 24, 3, noise), build(short, 1, 1, noise), build(short, 3, 131, noise)},
	)
	for size := kernel.MinSTFTSize; size <= kernel.MaxSTFTSize; size *= 2 {
		cases = append(cases, build(kernel.SineSTFT(size), 1+min(8192/size, 2), 2+2048/size, noise))
	}
	for _, p := range [][2]int{{32, 8}, {64, 64}, {256, 8}, {512, 64}, {1024, 256}, {2048, 64}, {4096, 4096}, {16384, 4096}} {
		cases = append(cases, build(skewedSTFT(p), 2, 3+4096/p[0], noise))
	}
	return cases
}

// skewedSTFT returns a plan of the given size and hop whose windows differ and
// are not symmetric, so that a kernel cannot mistake one for another.
var skewedSTFT = kernel.Plans(func(sizeAndHop [2]int) *kernel.STFT {
	size := sizeAndHop[0]
	p := &kernel.STFT{Size: size, Hop: sizeAndHop[1], Analysis: make([]float64, size), Synthesis: make([]float64, size)}
	for n := range size {
		x := (float64(n) + 0.5) / float64(size)
		p.Analysis[n], p.Synthesis[n] = math.Sin(math.Pi*x*x), 1.5-x
	}
	return p
})

func qmfEdges(build direction) []Case {
	bank := kernel.QMF{}
	return slices.Concat(
		extremes(func(fill content) Case { return build(bank, 2, 8, fill) }),
		[]Case{build(bank, 1, 1, noise), build(bank, 24, 3, noise), build(bank, 3, 77, noise)},
	)
}
