package stems

import (
	"math"
	"slices"

	"github.com/phasemill/phasemill/internal/layout"
)

// stereoHalfAngleDeg is the azimuth of the left loudspeaker, to which pans refer.
const stereoHalfAngleDeg = 30

// mixer sends sources to buses. A bus is a signal that needs no more mixing
// before its delay: a loudspeaker's share of the sources that have one delay
// there, or a point in space.
type mixer struct {
	// stage has the loudspeakers among which sources are panned.
	stage  layout.Layout
	panner *layout.Panner
	rateHz int
	// ownBus says whether a point source bypasses the stage. It may be nil.
	ownBus func(m *mix) bool

	buses []bus
	feeds []feed
}

// bus is a loudspeaker of the stage with a delay, or else a point on a path.
type bus struct {
	speaker, delay int // in samples
	place          place
	path           *mix // nil unless the place moves
}

// noSpeaker is the speaker of a bus that is a point.
const noSpeaker = -1

// place is a position as a scene gives it. A distance of 0 is not set.
type place struct{ azimuthDeg, elevationDeg, distanceM float64 }

func (m *mix) placeAt(seconds float64) place {
	if pan := m.curves[panSetting]; pan != nil {
		// By the tangent law, which is what VBAP does with two loudspeakers.
		a, b := panGains(pan.at(seconds))
		return place{azimuthDeg: math.Atan(math.Tan(radians(stereoHalfAngleDeg))*(a-b)/(a+b)) / radians(1)}
	}
	return place{m.curves[azimuthSetting].at(seconds), m.curves[elevationSetting].at(seconds), m.curves[distanceSetting].at(seconds)}
}

// panGains returns the left and right gains, of unit power, for a level difference.
func panGains(differenceDB float64) (a, b float64) {
	ratio := amplitude(differenceDB)
	a = 1 / math.Sqrt(1+ratio*ratio)
	return a, a * ratio
}

// feed is how one source reaches the buses at one time.
type feed struct {
	buses []int
	// weights is [one of buses][channel of the source], and leaves gain out.
	weights [][]float64
	gain    float64

	// voice is nil if nothing changes with time.
	voice *voice
	// onStage is scratch space, as [loudspeaker][channel].
	onStage [][]float64
	panned  []float64
}

// voice is what does not change about a source that is mixed.
type voice struct {
	*mix
	panner *layout.Panner
	// still takes the source's channels, in their own places, to the stage.
	still layout.Matrix
	// fold makes a point of them, and is nil for a source that keeps its image.
	fold []float64
	// speakers has the loudspeaker of each of the feed's buses.
	speakers []int
	makeUp   float64
}

func newMixer(stage layout.Layout, rateHz int) (*mixer, error) {
	panner, err := layout.NewPanner(stage)
	return &mixer{stage: stage, panner: panner, rateHz: rateHz}, err
}

// add adds a source whose channels are in a given layout, with a gain besides
// that of its mix. With toMono it is first folded as for a mono carrier.
func (x *mixer) add(m *mix, channels layout.Layout, makeUp float64, toMono bool) error {
	if m.muted {
		x.feeds = append(x.feeds, feed{})
		return nil
	}
	v := &voice{mix: m, panner: x.panner, makeUp: makeUp}
	n := len(channels.Speakers)
	var err error
	if v.still, err = convertLayout(channels, x.stage); err != nil {
		return err
	}
	if toMono || n == 1 || m.placed() || n > 2 && m.curves[panSetting] != nil {
		v.foldFrom(channels, toMono || len(x.stage.Speakers) == 1)
	}
	f := feed{voice: v}
	if v.fold != nil && x.ownBus != nil && x.ownBus(m) {
		f.buses, v.speakers = []int{x.busFor(pointBus(m))}, []int{noSpeaker}
	} else {
		x.connect(&f)
	}
	f = f.clone()
	f.moveTo(0)
	if !m.moves() && len(m.curves[gainSetting]) <= 1 {
		f.voice = nil
	}
	x.feeds = append(x.feeds, f)
	return nil
}

// foldFrom makes the voice a point. Unless it takes the mean, it keeps the power
// of a source that is in the middle of a stereo image or in one channel of a
// wider one. An LFE stays where it is.
func (v *voice) foldFrom(channels layout.Layout, mean bool) {
	v.fold = meanOf(channels)
	switch n := len(v.fold); {
	case mean:
	case n == 2:
		scale(v.fold, math.Sqrt2)
	default:
		scale(v.fold, 1/slices.Max(v.fold))
	}
}

func pointBus(m *mix) bus {
	if m.moves() {
		return bus{speaker: noSpeaker, path: m}
	}
	return bus{speaker: noSpeaker, place: m.placeAt(0)}
}

// connect gives f a bus for each loudspeaker that it ever reaches.
func (x *mixer) connect(f *feed) {
	const least = 1e-9
	probe, reached := f.clone(), make([]bool, len(x.stage.Speakers))
	f.voice.visitPath(func(seconds float64) {
		probe.pan(seconds)
		for s, gains := range probe.onStage {
			reached[s] = reached[s] || slices.ContainsFunc(gains, func(g float64) bool { return math.Abs(g) > least })
		}
	})
	for s, speaker := range x.stage.Speakers {
		if !reached[s] {
			continue
		}
		// A positive delay holds back the right side, and a negative one the left.
		b := bus{speaker: s, place: place{azimuthDeg: speaker.AzimuthDeg, elevationDeg: speaker.ElevationDeg}}
		if math.Sin(radians(speaker.AzimuthDeg))*f.voice.delayMS < -least {
			b.delay = int(math.Round(math.Abs(f.voice.delayMS) / 1000 * float64(x.rateHz)))
		}
		f.buses, f.voice.speakers = append(f.buses, x.busFor(b)), append(f.voice.speakers, s)
	}
}

func (x *mixer) busFor(b bus) int {
	if i := slices.Index(x.buses, b); i >= 0 {
		return i
	}
	x.buses = append(x.buses, b)
	return len(x.buses) - 1
}

// clone returns a feed that can be moved without disturbing f.
func (f feed) clone() feed {
	if v := f.voice; v != nil {
		channels := len(v.still[0])
		f.weights, f.onStage = newMatrix(len(f.buses), channels), newMatrix(len(v.still), channels)
		f.panned = make([]float64, len(v.still))
	}
	return f
}

func cloneFeeds(feeds []feed) []feed {
	clones := make([]feed, len(feeds))
	for i, f := range feeds {
		clones[i] = f.clone()
	}
	return clones
}

func (f *feed) moveTo(seconds float64) {
	v := f.voice
	if v == nil {
		return
	}
	f.gain = v.makeUp * amplitude(v.curves[gainSetting].at(seconds))
	if slices.Contains(v.speakers, noSpeaker) {
		copy(f.weights[0], v.fold)
		return
	}
	f.pan(seconds)
	for i, s := range v.speakers {
		copy(f.weights[i], f.onStage[s])
	}
}

// pan sets f.onStage.
func (f *feed) pan(seconds float64) {
	v := f.voice
	for s := range f.onStage {
		copy(f.onStage[s], v.still[s])
	}
	switch pan := v.curves[panSetting]; {
	case v.fold != nil:
		p := v.placeAt(seconds)
		v.panner.Gains(f.panned, p.azimuthDeg, p.elevationDeg)
		for s, gain := range f.panned {
			for c, share := range v.fold {
				if share != 0 {
					f.onStage[s][c] = gain * share
				}
			}
		}
	case pan != nil && len(f.onStage) > 1:
		f.panImage(panGains(pan.at(seconds)))
	}
}

// panImage pans a stereo source. Its image narrows as it goes, so that a pan of
// zero leaves it alone, and a hard one loses neither channel.
func (f *feed) panImage(a, b float64) {
	width := 2 * a * b
	same, other := (1+width)/math.Sqrt2, (1-width)/math.Sqrt2
	for _, gains := range f.onStage {
		left, right := a*gains[0], b*gains[1]
		gains[0], gains[1] = same*left+other*right, other*left+same*right
	}
}

// spreadApart reports whether any two feeds differ in more than their gain.
func spreadApart(feeds []feed) bool {
	heard := slices.DeleteFunc(slices.Clone(feeds), func(f feed) bool { return f.buses == nil })
	return len(heard) > 1 && slices.ContainsFunc(heard, func(f feed) bool {
		return f.voice != nil && f.voice.moves() || !slices.Equal(f.buses, heard[0].buses) ||
			!slices.EqualFunc(f.weights, heard[0].weights, slices.Equal)
	})
}
