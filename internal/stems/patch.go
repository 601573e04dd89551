package stems

import (
	"math"

	"github.com/phasemill/phasemill/internal/audio"
	"github.com/phasemill/phasemill/internal/kernel"
	"github.com/phasemill/phasemill/internal/stage"
	"github.com/phasemill/phasemill/internal/stream"
)

// patch mixes signals with gains and delays that may move.
type patch struct {
	// out is the output's format.
	out audio.Format
	// Delays, in samples, are from −early to late.
	early, late int
	// newSetter returns a function for one goroutine.
	newSetter func() pathSetter
}

// pathSetter sets the gains and delays, as [output][input], for a time. Both
// start as zeros, and then hold what the last call left.
type pathSetter func(gains, delays [][]float64, seconds float64)

const (
	// patchHopAt48k is the spacing of the points between which gains and delays are linear.
	patchHopAt48k = 256
	// Delays are multiples of 1/delayFraction, which a float32 holds exactly.
	delayFraction = 64
)

// on returns the patch as a link.
func (p patch) on(env stage.Env) link {
	return func(src audio.Source) (audio.Source, error) {
		inputs, hop, arena := src.Format().Channels, kernel.SizeAt(patchHopAt48k, p.out.RateHz), stream.NewArena(env.Backend)
		lead := p.early + kernel.SplineReach
		back, paths := kernel.Pad(lead+p.late+kernel.SplineReach), p.out.Channels*inputs
		newInlet := newInlets(arena, env.Backend, inputs, back)
		return stream.New(src, env, arena, stream.Config{
			Format: p.out, Quantum: hop, Latency: lead,
			Footprint: func(frames int) int {
				return max(inputs*(min(back, frames)+frames), p.out.Channels*frames, paths*(frames/hop+4*kernel.Vector))
			},
			NewLane: func(a *stream.Arena, frames int) stream.Lane {
				points := frames/hop + 1
				track := func() pathTrack {
					return pathTrack{newMatrix(p.out.Channels, inputs), a.Block(paths, points), a.Signal(paths, points)}
				}
				return &patchLane{
					inlet: newInlet(frames), out: a.Signal(p.out.Channels, frames), set: p.newSetter(),
					gains: track(), delays: track(), hop: hop, lead: lead, rateHz: p.out.RateHz,
				}
			},
		})
	}
}

// pathTrack holds a value for each path: at one time, and at each point of a block.
type pathTrack struct {
	now    [][]float64
	host   audio.Block
	signal kernel.Signal
}

type patchLane struct {
	inlet
	out               kernel.Signal
	set               pathSetter
	gains, delays     pathTrack
	hop, lead, rateHz int
}

func (l *patchLane) Process(b *stream.Block) error {
	points := b.Frames/l.hop + 1
	for j := range points {
		l.set(l.gains.now, l.delays.now, float64(b.Start+int64(j*l.hop-l.lead))/float64(l.rateHz))
		path := 0
		for o, gains := range l.gains.now {
			for i, gain := range gains {
				l.gains.host[path][j] = gain
				l.delays.host[path][j] = float64(l.lead) + math.RoundToEven(l.delays.now[o][i]*delayFraction)/delayFraction
				path++
			}
		}
	}
	gains, delays, out := l.gains.signal.Slice(0, points), l.delays.signal.Slice(0, points), l.out.Slice(0, b.Frames)
	l.k.Upload(gains, l.gains.host)
	l.k.Upload(delays, l.delays.host)
	l.k.MixDelayed(out, l.take(b), gains, delays, l.hop)
	return l.k.Download(b.Out, out)
}

// feedPatch returns the patch that sends real sources to the buses.
func feedPatch(x *mixer, sources []Source, in audio.Format) patch {
	return patch{out: inChannels(in, len(x.buses)), newSetter: func() pathSetter {
		feeds := cloneFeeds(x.feeds)
		return func(gains, _ [][]float64, seconds float64) {
			first := 0
			for i := range feeds {
				f := &feeds[i]
				f.moveTo(seconds)
				for j, bus := range f.buses {
					for c, weight := range f.weights[j] {
						gains[bus][first+c] = f.gain * weight
					}
				}
				first += sources[i].Channels
			}
		}
	}}
}

// speakerPatch returns the patch that sends the buses to the stage's
// loudspeakers, with their distance trims. It reports whether that is any work.
func speakerPatch(x *mixer, in audio.Format) (_ patch, needed bool) {
	p, trims := patch{out: inLayout(in, x.stage)}, x.stage.Trims()
	delays := make([]int, len(x.buses))
	needed = len(x.buses) != len(trims)
	for i, b := range x.buses {
		delays[i] = b.delay + int(math.Round(trims[b.speaker].DelayS*float64(in.RateHz)))
		p.late = max(p.late, delays[i])
		needed = needed || b.speaker != i || delays[i] != 0 || trims[b.speaker].Gain != 1
	}
	p.newSetter = func() pathSetter {
		return func(gains, samples [][]float64, _ float64) {
			for i, b := range x.buses {
				gains[b.speaker][i], samples[b.speaker][i] = trims[b.speaker].Gain, float64(delays[i])
			}
		}
	}
	return p, needed
}
