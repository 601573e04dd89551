package gpu

import "github.com/phasemill/phasemill/internal/kernel"

const (
	// qmfSlots is how many slots a work group transforms: all that shared memory
	// holds, since neighbouring groups each repeat the slots where they overlap.
	qmfSlots = maxFFTPoints / kernel.QMFBands
	// qmfTurn is the length of the twiddle table. The modulation's angles are
	// multiples of π/256.
	qmfTurn = 8 * kernel.QMFBands
)

// prototypeTable has the taps, each with the sign of the modulation's period.
var prototypeTable = table[kernel.QMF]{func(kernel.QMF) []float64 {
	values := make([]float64, kernel.QMFTaps)
	for m, tap := range kernel.QMFPrototype {
		values[m] = tap * float64(1-m/(2*kernel.QMFBands)%2*2)
	}
	return values
}}

// hybridTable has a record for each split band. qmf.glsl reads it.
var hybridTable = table[kernel.QMF]{func(kernel.QMF) (values []float64) {
	for _, band := range kernel.HybridBands[:kernel.SplitBands] {
		values = append(values, float64(band.Source), imaginarySign(band.Mirrored))
		for _, tap := range band.Taps {
			values = append(values, real(tap), imag(tap))
		}
	}
	return values
}}

func (c *call) qmfTables() *call {
	b, bank := c.backend, kernel.QMF{}
	return c.tables(prototypeTable.of(b, bank), hybridTable.of(b, bank), twiddleTable.of(b, qmfTurn))
}

func (b *backend) AnalyseQMF(dst kernel.Grid, src kernel.Signal) {
	const rows = qmfSlots - (kernel.HybridTaps - 1)
	b.shader("analyse_qmf").grids(dst).signals(src).qmfTables().groups(src.Channels * divideUp(dst.Rows, rows))
}

func (b *backend) SynthesiseQMF(dst kernel.Signal, src kernel.Grid) {
	const samples = (qmfSlots+1)*kernel.QMFBands - kernel.QMFTaps
	b.shader("synthesise_qmf").signals(dst).grids(src).qmfTables().groups(dst.Channels * divideUp(dst.Len, samples))
}
