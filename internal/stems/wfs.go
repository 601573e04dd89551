package stems

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/phasemill/phasemill/internal/audio"
	"github.com/phasemill/phasemill/internal/kernel"
	"github.com/phasemill/phasemill/internal/layout"
	"github.com/phasemill/phasemill/internal/stage"
	"github.com/phasemill/phasemill/internal/stream"
)

const (
	speedOfSoundMPerS = 343
	// maxArrayM keeps delays within what the patch holds exactly.
	maxArrayM = 25
	// Loudspeakers further apart than this, seen from the listener, are no neighbours.
	maxGapDeg = 100
	// A source nearer than onSpeakerM to a loudspeaker is on it.
	onSpeakerM = 0.005
	// A source with no distance is this many times as far as the farthest loudspeaker.
	defaultDepth = 1.5
	// Below lowestHz no array is long enough to need the pre-filter.
	lowestHz = 60
)

// vector is in metres from the listener: ahead, to the left and up.
type vector [3]float64

func (p place) vector() vector {
	left, ahead := math.Sincos(radians(p.azimuthDeg))
	up, level := math.Sincos(radians(p.elevationDeg))
	return vector{p.distanceM * level * ahead, p.distanceM * level * left, p.distanceM * up}
}

func (v vector) minus(w vector) vector  { return vector{v[0] - w[0], v[1] - w[1], v[2] - w[2]} }
func (v vector) times(k float64) vector { return vector{k * v[0], k * v[1], k * v[2]} }
func (v vector) dot(w vector) float64   { return v[0]*w[0] + v[1]*w[1] + v[2]*w[2] }
func (v vector) length() float64        { return math.Sqrt(v.dot(v)) }

// array is a row or ring of loudspeakers for wave field synthesis.
type array struct {
	layout    layout.Layout
	panner    *layout.Panner
	elements  []element
	farthestM float64
}

// element is a loudspeaker that is no LFE.
type element struct {
	channel   int
	at        vector
	distanceM float64
	// normal is a unit vector that points into the room.
	normal vector
	// shareM is the length of array that the loudspeaker stands for.
	shareM float64
}

// CheckArray reports why l cannot be used for wave field synthesis, if it cannot.
func CheckArray(l layout.Layout) error {
	_, err := newArray(l)
	return err
}

func newArray(l layout.Layout) (*array, error) {
	a := &array{layout: l}
	for channel, s := range l.Speakers {
		if s.LFE {
			continue
		}
		if s.DistanceM == 0 {
			return nil, errors.New("wave field synthesis needs each loudspeaker's distance; give --to a loudspeaker file that has them")
		}
		at := place{s.AzimuthDeg, s.ElevationDeg, s.DistanceM}.vector()
		a.elements, a.farthestM = append(a.elements, element{channel: channel, at: at, distanceM: s.DistanceM}), max(a.farthestM, s.DistanceM)
	}
	if len(a.elements) < 2 || a.farthestM > maxArrayM {
		return nil, fmt.Errorf("wave field synthesis needs at least two loudspeakers, all within %d m", maxArrayM)
	}
	slices.SortStableFunc(a.elements, func(p, q element) int { return cmp.Compare(p.azimuth(), q.azimuth()) })
	for i := range a.elements {
		a.orient(i)
	}
	var err error
	a.panner, err = layout.NewPanner(l)
	return a, err
}

func (e element) azimuth() float64 { return math.Atan2(e.at[1], e.at[0]) }

// orient finds the way that an element faces from its neighbours.
func (a *array) orient(i int) {
	n, e := len(a.elements), &a.elements[i]
	neighbour := func(side int) vector {
		other := a.elements[(i+side+n)%n]
		if gap := math.Mod(float64(side)*(other.azimuth()-e.azimuth())+2*math.Pi, 2*math.Pi); gap > radians(maxGapDeg) {
			return e.at
		}
		return other.at
	}
	along := neighbour(1).minus(neighbour(-1))
	e.normal, e.shareM = vector{-along[1], along[0], 0}, along.length()/2
	if e.normal.length() < onSpeakerM {
		e.normal, e.shareM = e.at.times(-1), e.distanceM
	}
	e.normal = e.normal.times(1 / e.normal.length())
}

// drive sets each channel's gain, and its delay as a distance, for a point
// source. The gains have unit power, and the wave reaches the listener when the
// farthest loudspeaker's would with no delay.
func (a *array) drive(gains, delaysM []float64, p place) {
	p.distanceM = cmp.Or(p.distanceM, defaultDepth*a.farthestM)
	source := p.vector()
	// Sound from behind the array spreads out. Otherwise it is focused on the source.
	behind := slices.ContainsFunc(a.elements, func(e element) bool { return e.at.minus(source).dot(e.normal) > 0 })
	clear(gains)
	var power float64
	for _, e := range a.elements {
		ray := e.at.minus(source)
		r := ray.length()
		if r < onSpeakerM {
			power = 0
			break
		}
		facing, travelM := ray.dot(e.normal)/r, r
		if !behind {
			// Only those take part whose sound passes the focus on its way to the listener.
			facing, travelM = -facing*max(ray.dot(source), 0)/(r*p.distanceM), -r
		}
		gain := e.shareM * max(facing, 0) * math.Sqrt(e.distanceM/(r*(r+e.distanceM)))
		gains[e.channel], power = gain, power+gain*gain
		delaysM[e.channel] = clamp(travelM-p.distanceM+a.farthestM, -2*a.farthestM, 2*a.farthestM)
	}
	if power > 0 {
		scale(gains, 1/math.Sqrt(power))
		return
	}
	// The source is on the array, or where it cannot make a wave front from.
	a.panner.Gains(gains, p.azimuthDeg, p.elevationDeg)
	for _, e := range a.elements {
		delaysM[e.channel] = a.farthestM - e.distanceM
	}
}

// patch returns the patch that plays each bus from its place. Those that stand
// still get whole delays, which need no interpolation.
func (a *array) patch(buses []bus, in audio.Format) patch {
	samplesPerM := float64(in.RateHz) / speedOfSoundMPerS
	reach := int(2*a.farthestM*samplesPerM) + 1
	return patch{out: inLayout(in, a.layout), early: reach, late: reach, newSetter: func() pathSetter {
		own, started := newMatrix(2, len(a.layout.Speakers)), false
		return func(gains, delays [][]float64, seconds float64) {
			for i, b := range buses {
				if b.path != nil {
					b.place = b.path.placeAt(seconds)
				} else if started {
					continue
				}
				a.drive(own[0], own[1], b.place)
				for o := range gains {
					if gains[o][i], delays[o][i] = own[0][o], own[1][o]*samplesPerM; b.path == nil {
						delays[o][i] = math.Round(delays[o][i])
					}
				}
			}
			started = true
		}
	}}
}

// preFilterGain rises as √f up to where the array aliases, and is 1 from there on.
func (a *array) preFilterGain(hz float64) float64 {
	var lengthM float64
	for _, e := range a.elements {
		lengthM += e.shareM
	}
	aliasHz := speedOfSoundMPerS / (2 * lengthM / float64(len(a.elements)))
	return math.Sqrt(min(max(hz, lowestHz)/aliasHz, 1))
}

// preFilter returns the link that applies preFilterGain, with no delay.
func (a *array) preFilter(env stage.Env) link {
	return func(src audio.Source) (audio.Source, error) {
		format, k, arena := src.Format(), env.Backend, stream.NewArena(env.Backend)
		n, bank := format.Channels, kernel.SineSTFT(kernel.SizeAt(2*frameSizeAt48k, format.RateHz))
		width := bank.Shape().Width()
		response := make([]float64, 2*width)
		for bin := range bank.Hop + 1 {
			response[bin] = a.preFilterGain(bank.Centre(bin) * float64(format.RateHz))
		}
		filters, routing := arena.Table(slices.Repeat(response, n), 2*n, width), kernel.Route(identity(n))
		newInlet, newOutlet := newInlets(arena, k, n, bank.Hop), newOutlets(arena, k, bank, n)
		return stream.New(src, env, arena, stream.Config{
			Format: format, Quantum: bank.Hop, Latency: bank.Hop,
			Footprint: func(frames int) int { return (frames/bank.Hop + 1) * 2 * n * width },
			NewLane: func(a *stream.Arena, frames int) stream.Lane {
				return &filterLane{newInlet(frames), newOutlet(frames), a.Grid(frames/bank.Hop, 2*n, width), filters, routing}
			},
		})
	}
}

type filterLane struct {
	inlet
	out              outlet
	spectra, filters kernel.Grid
	routing          *kernel.Routing
}

func (l *filterLane) Process(b *stream.Block) error {
	filtered := l.out.rows(b)
	spectra := l.spectra.Slice(0, filtered.Rows)
	l.k.AnalyseSTFT(spectra, l.take(b), l.out.bank)
	l.k.ConvolveTiles(filtered, spectra, l.filters, l.routing)
	return l.out.play(b)
}
