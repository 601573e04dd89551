package extend

import (
	"math"

	"github.com/phasemill/phasemill/internal/kernel"
	"github.com/phasemill/phasemill/internal/stream"
)

// table is a small grid with a copy on the host.
type table struct {
	grid kernel.Grid
	host [][]float64 // one channel
}

func newTable(a *stream.Arena, rows, planes, bands int) table {
	grid := a.Grid(rows, planes, kernel.Pad(bands))
	return table{grid, [][]float64{make([]float64, grid.Flat().Len)}}
}

// plane returns part of the host's copy.
func (t table) plane(row, plane int) []float64 {
	return t.host[0][t.grid.At(row, plane, 0):][:t.grid.Width]
}

// levels holds what MeasureBands makes of a spectrum.
type levels struct {
	table
	bands *kernel.Bands
}

func newLevels(a *stream.Arena, rows, channels int, bands *kernel.Bands) levels {
	return levels{newTable(a, rows, 2*channels, bands.Count()), bands}
}

func (l levels) measure(k kernel.Backend, spectrum kernel.Grid) error {
	grid := l.grid.Slice(0, spectrum.Rows)
	k.MeasureBands(grid, spectrum, l.bands)
	return k.Download(l.host, grid.Flat())
}

func (l levels) powers(row, channel int) []float64     { return l.plane(row, 2*channel) }
func (l levels) magnitudes(row, channel int) []float64 { return l.plane(row, 2*channel+1) }

// meanPower returns a band's power over some rows.
func (l levels) meanPower(rows kernel.Span, channel, band int) float64 {
	sum := 0.0
	for row := rows.From; row < rows.To; row++ {
		sum += l.powers(row, channel)[band]
	}
	return sum / float64(rows.To-rows.From)
}

// noisiness returns how flat some bands are over some rows: about 1 for noise,
// and less the more of their energy is in a few bins.
func (l levels) noisiness(rows, bands kernel.Span, channel int) float64 {
	const ofNoise = math.Pi / 4 // the squared mean of a Rayleigh distribution over its mean square
	sum := 0.0
	for band := bands.From; band < bands.To; band++ {
		flat := 0.0
		for row := rows.From; row < rows.To; row++ {
			m := l.magnitudes(row, channel)[band]
			flat += m * m
		}
		sum += flat / l.meanPower(rows, channel, band)
	}
	return sum / float64((rows.To-rows.From)*(bands.To-bands.From)) / ofNoise
}

func decibels(power float64) float64 { return 10 * math.Log10(power) }

func fromDecibels(dB float64) float64 { return math.Exp(dB * (math.Ln10 / 10)) }

// diagonal returns the routing that takes each channel to itself.
var diagonal = kernel.Plans(func(channels int) *kernel.Routing {
	matrix := make([][]float64, channels)
	for c := range matrix {
		matrix[c] = make([]float64, channels)
		matrix[c][c] = 1
	}
	return kernel.Route(matrix)
})
