package stems

import (
	"cmp"
	"math"
	"math/cmplx"
	"math/rand/v2"

	"github.com/phasemill/phasemill/internal/kernel"
	"github.com/phasemill/phasemill/internal/stream"
)

const (
	// An echo is from minEchoRows to maxEchoRows frames late, with a delay and a
	// phase of its own in every echoBins bins.
	minEchoRows = 2
	maxEchoRows = 4
	echoBins    = 6
	// promptGain is that of the present frame, turned by a quarter. It takes over
	// at an onset, when there is nothing yet to echo.
	promptGain = 0.15
	// faintPower keeps the gain of a silent echo finite.
	faintPower = 1e-24

	// An all-pass filter keeps its group delay for allPassBins bins, and within
	// ±1/allPassReach of a frame.
	allPassBins  = 4
	allPassReach = 10
)

// filterBank builds the filters of ConvolveTiles.
type filterBank struct {
	shape  kernel.Grid
	values []float64
}

func newFilterBank(taps, entries int, bank *kernel.STFT) filterBank {
	shape := kernel.Grid{Rows: taps, Planes: 2 * entries, Width: bank.Shape().Width()}
	return filterBank{shape, make([]float64, shape.Flat().Len)}
}

func (f filterBank) set(tap, entry, bin int, z complex128) {
	f.values[f.shape.At(tap, 2*entry, bin)], f.values[f.shape.At(tap, 2*entry+1, bin)] = real(z), imag(z)
}

func (f filterBank) upload(a *stream.Arena) kernel.Grid {
	return a.Table(f.values, f.shape.Planes, f.shape.Width)
}

// allPasses returns the filters and the routing that make the layers of a
// carrier. They act within a frame, and so smear nothing by more than 2 ms.
func allPasses(a *stream.Arena, bank *kernel.STFT, layers, channels int) (kernel.Grid, *kernel.Routing) {
	filters, random := newFilterBank(1, layers*channels, bank), rand.New(rand.NewPCG(1, 1))
	var matrix [][]float64
	for layer := range layers {
		matrix = append(matrix, identity(channels)...)
		var phase, slope float64
		for bin := range bank.Hop + 1 {
			for c := range channels {
				filters.set(0, layer*channels+c, bin, cmplx.Rect(1, phase))
			}
			if layer > 0 && bin%allPassBins == 0 {
				slope = 2 * math.Pi * (2*random.Float64() - 1) / allPassReach
			}
			if phase += slope; layer > 0 && bin == 0 {
				phase = 2 * math.Pi * random.Float64()
			}
		}
	}
	return filters.upload(a), kernel.Route(matrix)
}

// diffuser adds sound of a given covariance to the buses. Each bus has an echo
// of its own. In every tile, that is made orthogonal to the bus and brought to a
// known power, so that level differences stay exact and transients get no tail.
type diffuser struct {
	k       kernel.Backend
	cells   *kernel.Partition
	buses   int
	filters kernel.Grid
	routing *kernel.Routing
	history *stream.History
	// selves pairs each bus with itself, and all gives every bus to each.
	selves, all kernel.Signal
}

func newDiffuser(a *stream.Arena, k kernel.Backend, bank *kernel.STFT, cells *kernel.Partition, buses int) *diffuser {
	filters, random := newFilterBank(maxEchoRows+1, buses, bank), rand.New(rand.NewPCG(2, 2))
	all := make([][]int, buses)
	for bus := range buses {
		all[bus] = upTo(buses)
		for from := 0; from <= bank.Hop; from += echoBins {
			late, echo := minEchoRows+random.IntN(maxEchoRows-minEchoRows+1), cmplx.Rect(1, 2*math.Pi*random.Float64())
			prompt := complex(0, math.Copysign(promptGain, random.Float64()-0.5))
			for bin := from; bin < min(from+echoBins, bank.Hop+1); bin++ {
				filters.set(0, bus, bin, prompt)
				filters.set(late, bus, bin, echo)
			}
		}
	}
	return &diffuser{
		k: k, cells: cells, buses: buses, filters: filters.upload(a), routing: kernel.Route(identity(buses)),
		history: a.History(1, maxEchoRows*filters.shape.RowLen()),
		selves:  channelList(a, upTo(buses), upTo(buses)), all: channelList(a, all...),
	}
}

// diffuserLane is a diffuser with the buffers of one lane.
type diffuserLane struct {
	*diffuser
	// dry has maxEchoRows of history.
	dry, echoes                 kernel.Grid
	dryPower, echoPower, shared mirror
	dryGains, echoGains         mirror
	// wanted has the covariance to add, for each row.
	wanted     []field
	unit, lean []float64
}

func (d *diffuser) newLane(a *stream.Arena, rows int) *diffuserLane {
	n, cells := d.buses, d.cells.Cells()
	values := func(planes int) mirror { return newMirror(a, d.k, rows, planes, d.cells) }
	return &diffuserLane{
		diffuser: d, dry: a.Grid(maxEchoRows+rows, 2*n, d.filters.Width), echoes: a.Grid(rows, 2*n, d.filters.Width),
		dryPower: values(n), echoPower: values(n), shared: values(n), dryGains: values(n * n), echoGains: values(n * n),
		wanted: newFields(rows, n, n, cells), unit: make([]float64, cells), lean: make([]float64, cells),
	}
}

// input returns where the buses go before they are diffused.
func (l *diffuserLane) input(rows int) kernel.Grid { return l.dry.Slice(maxEchoRows, maxEchoRows+rows) }

// diffuse sets dst to the input plus sound with the wanted covariance, which it uses up.
func (l *diffuserLane) diffuse(b *stream.Block, dst kernel.Grid) error {
	past, dry, echoes := l.dry.Slice(0, maxEchoRows+dst.Rows), l.input(dst.Rows), l.echoes.Slice(0, dst.Rows)
	l.history.Carry(b, past.Flat())
	l.k.ConvolveTiles(echoes, past, l.filters, l.routing)
	if err := cmp.Or(
		l.dryPower.correlate(dry, dry, l.selves, l.cells),
		l.echoPower.correlate(echoes, echoes, l.selves, l.cells),
		l.shared.correlate(dry, echoes, l.selves, l.cells),
	); err != nil {
		return err
	}
	for row := range dst.Rows {
		l.weigh(row)
	}
	l.k.WeighCells(dst, dry, l.dryGains.send(dst.Rows), l.all, l.cells, false)
	l.k.WeighCells(dst, echoes, l.echoGains.send(dst.Rows), l.all, l.cells, true)
	return nil
}

// weigh sets the gains of a row: dry + L·unit·(echo − lean·dry), where L·Lᵀ is wanted.
func (l *diffuserLane) weigh(row int) {
	// What is left of an echo that is nearly a copy of its bus is mostly rounding.
	const leastLeft = 1e-2
	factor := l.wanted[row]
	factor.factor()
	for from := range l.buses {
		dry, echo := l.dryPower.at(row, from), l.echoPower.at(row, from)
		for c, shared := range l.shared.at(row, from) {
			l.lean[c] = shared / (dry[c] + faintPower)
			l.unit[c] = 1 / math.Sqrt(max(echo[c]-l.lean[c]*shared, leastLeft*echo[c])+faintPower)
		}
		for to := from; to < l.buses; to++ {
			dryGains, echoGains := l.dryGains.at(row, to*l.buses+from), l.echoGains.at(row, to*l.buses+from)
			multiply(echoGains, factor.at(to, from), l.unit)
			for c, gain := range echoGains {
				dryGains[c] = float64(index(to == from)) - gain*l.lean[c]
			}
		}
	}
	clear(factor.values)
}
