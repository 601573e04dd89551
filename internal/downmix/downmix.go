// Package downmix converts between loudspeaker layouts without comb filtering.
//
// Each output is the static matrix's mix plus a correction. The correction is
// made in a filter bank: in each tile, the phases of coherent inputs are turned
// towards each other and the energy is restored. docs/downmix.md has the method.
package downmix

import (
	"fmt"

	"github.com/phasemill/phasemill/internal/audio"
	"github.com/phasemill/phasemill/internal/flow"
	"github.com/phasemill/phasemill/internal/layout"
	"github.com/phasemill/phasemill/internal/stage"
	"github.com/phasemill/phasemill/internal/stream"
)

// Method says how finely phases are aligned.
type Method string

// The methods.
const (
	Fine    Method = "fine"    // a long FFT, and a short one round onsets
	QMF     Method = "qmf"     // the hybrid QMF bank
	Passive Method = "passive" // the static matrix alone
)

// Options are the settings of a downmix.
type Options struct {
	Method     Method
	Conversion layout.Conversion
	Strength   float64 // of the alignment; at 0 only the energy is corrected
	// Stored, if set, takes the place of the analysis. Method must be its own.
	Stored *Stored
}

// New returns the downmix of src. On failure src is left open.
func New(src audio.Source, o Options, env stage.Env) (audio.Source, error) {
	in := src.Format()
	if want := len(o.Conversion.From.Speakers); in.Channels != want {
		return nil, fmt.Errorf("it has %d channels, and the layout %s has %d", in.Channels, o.Conversion.From.Name, want)
	}
	out := in
	out.Layout, out.Mask, out.Channels = o.Conversion.To, o.Conversion.To.Mask(), len(o.Conversion.Matrix)

	arena := stream.NewArena(env.Backend)
	m := newMixer(arena, env.Backend, o, in.RateHz)
	if o.Stored != nil {
		if err := o.Stored.fit(m, o.Conversion); err != nil {
			arena.Free()
			return nil, err
		}
		src = flow.Watch(src, o.Stored.observe)
	}
	mixed, err := stream.New(src, env, arena, stream.Config{
		Format: out, Quantum: m.quantum, Latency: m.latency, Footprint: m.footprint, NewLane: m.newLane,
		Finish: func() error {
			m.levels.warn(env.Log, o, m.plan)
			return o.Stored.finish()
		},
	})
	if err != nil {
		return nil, err
	}
	return delayNearer(mixed, o.Conversion.Trims), nil
}
