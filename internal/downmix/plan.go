package downmix

import (
	"slices"

	"github.com/phasemill/phasemill/internal/kernel"
	"github.com/phasemill/phasemill/internal/layout"
	"github.com/phasemill/phasemill/internal/stream"
)

// plan divides the outputs of a conversion between the host and the back end.
type plan struct {
	// wires are the outputs with at most one input and no equaliser. They stay on
	// the host in float64, so that a channel that only moves is bit-exact.
	wires []wire

	// The rest go through the back end, which sees these channels alone.
	inputs, outputs []int
	matrix          [][]float64          // [outputs][inputs]
	equalisers      [][]layout.Equaliser // the same
}

type wire struct {
	out, in int
	gain    float64
}

func newPlan(o Options) plan {
	var p plan
	c := o.Conversion
	for out, row := range c.Matrix {
		var feeds []int
		for in, gain := range row {
			if gain != 0 {
				feeds = append(feeds, in)
			}
		}
		switch {
		case len(feeds) == 0:
			p.wires = append(p.wires, wire{out: out})
		case len(feeds) == 1 && (o.Method == Passive || c.Equalisers[out][feeds[0]] == layout.Flat):
			p.wires = append(p.wires, wire{out, feeds[0], row[feeds[0]] * c.Trims[out].Gain})
		default:
			p.outputs, p.inputs = append(p.outputs, out), append(p.inputs, feeds...)
		}
	}
	slices.Sort(p.inputs)
	p.inputs = slices.Compact(p.inputs)
	for _, out := range p.outputs {
		gains, equalisers := make([]float64, len(p.inputs)), make([]layout.Equaliser, len(p.inputs))
		for i, in := range p.inputs {
			gains[i], equalisers[i] = c.Matrix[out][in]*c.Trims[out].Gain, c.Equalisers[out][in]
		}
		p.matrix, p.equalisers = append(p.matrix, gains), append(p.equalisers, equalisers)
	}
	return p
}

// gains returns what makes the table of each entry's gain in some bands of a bank.
func (p plan) gains(a *stream.Arena, r *kernel.Routing, bank kernel.Bank, rateHz int) func(from, width int) kernel.Grid {
	return func(from, width int) kernel.Grid {
		values := a.Block(1, len(r.Entries)*width)[0]
		for e, entry := range r.Entries {
			for band, gain := range responses(response{p.equalisers[entry.Out][entry.In], bank, rateHz})[from:][:width] {
				values[e*width+band] = entry.Gain * gain
			}
		}
		return a.Table(values, len(r.Entries), width)
	}
}

type response struct {
	equaliser layout.Equaliser
	bank      kernel.Bank
	rateHz    int
}

var responses = kernel.Plans(func(r response) []float64 {
	gains := make([]float64, r.bank.Shape().Width())
	for band := range r.bank.Shape().Bands {
		gains[band] = r.equaliser.Gain(r.bank.Centre(band) * float64(r.rateHz))
	}
	return gains
})
