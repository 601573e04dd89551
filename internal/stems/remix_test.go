package stems

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/phasemill/phasemill/internal/audio"
	"github.com/phasemill/phasemill/internal/layout"
)

var twoNoises = monoSong(noise(1, testRateHz), noise(2, testRateHz))

func TestTheMixerFollowsItsFormula(t *testing.T) {
	x := noise(1, 5000)
	got := monoSong(x).mix(t, with(gain("a", -4), pan("a", 9), Rule{Name: "a", DelayMS: new(-1.0)}))
	a := amplitude(-4) / math.Sqrt(1+math.Pow(10, 0.9))
	want := audio.NewBlock(2, len(x))
	addScaled(want[0][48:], a, x)
	addScaled(want[1], a*amplitude(9), x)
	atLeast(t, "SNR", snrDB(want, got), 120)
}

func TestAStereoSourceKeepsItsImageUntilItIsPanned(t *testing.T) {
	s := song{{noise(1, 20000), noise(2, 20000)}}
	atLeast(t, "SNR with a pan of 0", snrDB(s[0], s.mix(t, with(pan("a", 0)))), 120)
	out := s.mix(t, with(pan("a", 12)))
	near(t, "level difference", levelDB(out[1], out[0]), 12, 0.2)
	_, coherence := bestLag(s[0][0], s.mix(t, with(pan("a", 100)))[1], 0)
	near(t, "the left channel's part in a hard right pan", coherence, math.Sqrt2/2, 0.02)
}

func TestADelayComesOutToTheSample(t *testing.T) {
	delay := Rule{Name: "a", DelayMS: new(0.5)}
	alone := monoSong(noise(1, 20000)).encode(t, EncodeOptions{}).remix(t, with(delay))
	lag, coherence := bestLag(alone[0], alone[1], 100)
	near(t, "lag", float64(lag), 24, 0)
	atLeast(t, "coherence", coherence, 0.99)

	// Beside another, each source has its own peak.
	both := twoNoises.encode(t, EncodeOptions{}).remix(t, with(delay, Rule{Name: "b", DelayMS: new(-1.0)}))
	for _, lag := range []int{24, -48} {
		peak := dot(both[0][max(-lag, 0):], both[1][max(lag, 0):]) / dot(both[0], both[0])
		near(t, fmt.Sprint("correlation at ", lag), peak, 0.5, 0.1)
	}
}

func TestIndependentNoisesComeOutIncoherent(t *testing.T) {
	for _, o := range []EncodeOptions{{}, {Stereo: true}} {
		out := twoNoises.encode(t, o).remix(t, with(pan("a", -60), pan("b", 60)))
		_, coherence := bestLag(out[0], out[1], 100)
		near(t, "coherence", coherence, 0, 0.15)
		for c := range out {
			near(t, "level", levelDB(out[c], twoNoises[c][0]), 0, 0.5)
		}
	}
}

func TestPartialCoherenceIsMatched(t *testing.T) {
	o := with(pan("a", -10), pan("b", 6), gain("b", -3))
	want, got := twoNoises.mix(t, o), twoNoises.encode(t, EncodeOptions{}).remix(t, o)
	_, wanted := bestLag(want[0], want[1], 0)
	_, coherence := bestLag(got[0], got[1], 0)
	near(t, "coherence", coherence, wanted, 0.05)
	near(t, "level difference", levelDB(got[1], got[0]), levelDB(want[1], want[0]), 0.3)
}

func TestPseudoSources(t *testing.T) {
	c := twoNoises.encode(t, EncodeOptions{})
	for _, kind := range []struct {
		Decorrelation
		coherence float64
	}{{None, 1}, {Groups, 0}, {All, 0}} {
		parts := c.split(t, kind.Decorrelation)
		_, coherence := bestLag(parts[0], parts[1], 0)
		near(t, "coherence", coherence, kind.coherence, 0.15)
		near(t, "level of a source", levelDB(parts[1], twoNoises[1][0]), 0, 1)

		// Copies of one signal would add up to 3 dB too much.
		o := with(pan("a", -6), pan("b", 6))
		o.Decorrelation = kind.Decorrelation
		near(t, "level of a mix", levelDB(c.remix(t, o)[0], twoNoises.mix(t, o)[0]), 0, 1)
	}
}

func TestGroupsSpareTheStrongestSource(t *testing.T) {
	s := monoSong(noise(1, 20000), noise(2, 20000))
	scale(s[0][0], 0.1)
	parts := s.encode(t, EncodeOptions{}).split(t, Groups)
	atLeast(t, "SNR of the strongest", snrDB(s[1], parts[1:]), 18)
}

func TestASourceOnALoudspeakerComesOutOfThatAlone(t *testing.T) {
	s := song{{noise(1, 3000), noise(2, 3000)}, {noise(3, 3000)}}
	c := s.encode(t, EncodeOptions{Stereo: true})
	for _, name := range layout.Names() {
		to, _ := layout.Named(name)
		for channel, speaker := range to.Speakers {
			if speaker.LFE {
				continue
			}
			out := c.remix(t, RemixOptions{To: to, Rules: []Rule{at("a", speaker.AzimuthDeg, speaker.ElevationDeg), mute("b")}})
			for other, x := range out {
				if silent := dot(x, x) == 0; silent == (other == channel) {
					t.Errorf("%s, source on %s: channel %d has an energy of %g", name, speaker.Name, other, dot(x, x))
				}
			}
		}
	}
}

func TestAMovingSourceFollowsItsPath(t *testing.T) {
	to, _ := layout.Named("5.1")
	o := RemixOptions{To: to, Rules: []Rule{{Name: "a", Moves: []Move{
		{new(0.2), Values{AzimuthDeg: new(30.0)}}, {new(0.8), Values{AzimuthDeg: new(-30.0)}},
	}}}}
	s := twoNoises[:1]
	want := s.mix(t, o)
	for channel, seconds := range []float64{0.1, 0.9, 0.5} {
		from := int(seconds*testRateHz) - 100
		near(t, to.Speakers[channel].Name, levelDB(want[channel][from:][:200], s[0][0][from:][:200]), 0, 0.1)
	}
	atLeast(t, "SNR from a carrier", snrDB(want, s.encode(t, EncodeOptions{}).remix(t, o)), 35)
}

func TestHeadphonesGiveTheNearEarALead(t *testing.T) {
	c := twoNoises[:1].encode(t, EncodeOptions{})
	out := c.remix(t, RemixOptions{Renderer: Headphones, Rules: []Rule{at("a", 90, 0)}})
	lag, _ := bestLag(out[0], out[1], 100)
	near(t, "lag in ms", float64(lag)/48, 0.65, 0.1)
	atLeast(t, "level difference", levelDB(out[0], out[1]), 6)

	sweep := Rule{Name: "a", Moves: []Move{{new(0.4), Values{AzimuthDeg: new(90.0)}}, {new(0.6), Values{AzimuthDeg: new(-90.0)}}}}
	moved := c.remix(t, RemixOptions{Renderer: Headphones, Rules: []Rule{sweep}})
	atLeast(t, "SNR before it moves", snrDB(out.Slice(nil, 0, 15000), moved.Slice(nil, 0, 15000)), 80)
	atLeast(t, "level difference afterwards", levelDB(moved[1][30000:], moved[0][30000:]), 6)
}

// row returns nine loudspeakers 0.25 m apart, 2 m ahead, and where they are.
func row() (l layout.Layout, places []vector) {
	l = layout.Discrete(9)
	for i := range l.Speakers {
		v := vector{2, 0.25 * float64(i-4)}
		l.Speakers[i].AzimuthDeg, l.Speakers[i].DistanceM = math.Atan2(v[1], v[0])/radians(1), v.length()
		places = append(places, v)
	}
	return l, places
}

func onArray(source place) RemixOptions {
	to, _ := row()
	rule := at("a", source.azimuthDeg, 0)
	rule.DistanceM = &source.distanceM
	return RemixOptions{Renderer: WaveField, To: to, Rules: []Rule{rule}}
}

func TestAnArraysDelaysMatchTheGeometry(t *testing.T) {
	x := noise(1, 8000)
	c := monoSong(x).encode(t, EncodeOptions{})
	_, places := row()
	// The second source is in front of the array, so the farthest loudspeakers fire first.
	for sign, source := range map[float64]place{1: {15, 0, 4}, -1: {-10, 0, 1.2}} {
		out := c.remix(t, onArray(source))
		for i, speaker := range places {
			travelM := sign*speaker.minus(source.vector()).length() - source.distanceM + places[0].length()
			lag, _ := bestLag(x, out[i], 200)
			near(t, "lag", float64(lag), travelM/speedOfSoundMPerS*testRateHz, 0.501)
		}
	}
	out := c.remix(t, onArray(place{0, 0, 2}))
	all := slices.Concat(out...)
	near(t, "the share of the loudspeaker that the source is on", levelDB(out[4], all), 0, 1e-9)
}

func tone(hz float64, frames int) []float64 {
	x := make([]float64, frames)
	for n := range x {
		x[n] = math.Sin(2 * math.Pi * hz * float64(n) / testRateHz)
	}
	return x
}

func TestAnArraysFilterRisesByThreeDecibelsAnOctave(t *testing.T) {
	level := func(hz float64) float64 {
		x := tone(hz, 20000)
		return levelDB(monoSong(x).mix(t, onArray(place{0, 0, 4}))[4], x)
	}
	near(t, "below aliasing", level(400)-level(200), 3, 0.2)
	near(t, "above it", level(8000)-level(4000), 0, 0.1)
}

func TestASourceGlidesAlongAnArrayWithoutClicks(t *testing.T) {
	const hz = 2000
	o := onArray(place{-20, 0, 4})
	o.Rules[0].Moves = []Move{{new(1.0), Values{AzimuthDeg: new(20.0)}}}
	y := monoSong(tone(hz, testRateHz)).mix(t, o)[0][4000:44000]
	// A steady tone cancels in this filter, and a click does not.
	rest := slices.Clone(y[2:])
	addScaled(rest, -2*math.Cos(2*math.Pi*hz/testRateHz), y[1:])
	addScaled(rest, 1, y)
	atLeast(t, "tone over the rest", levelDB(y, rest), 55)
}

func TestAnUnknownNameListsTheRealOnes(t *testing.T) {
	_, err := twoNoises.encode(t, EncodeOptions{}).tryRemix(with(mute("vox")), testEnv)
	if err == nil || !strings.Contains(err.Error(), `"vox"; the sources are "a", "b"`) {
		t.Errorf("got %v", err)
	}
}

func TestMutingEverythingGivesSilence(t *testing.T) {
	c := twoNoises.encode(t, EncodeOptions{Stereo: true})
	for _, renderer := range []Renderer{Panning, Headphones, WaveField} {
		to, _ := row()
		out := c.remix(t, RemixOptions{Rules: []Rule{mute("*")}, Renderer: renderer, To: to})
		if x := slices.Concat(out...); out.Frames() != testRateHz || dot(x, x) != 0 {
			t.Errorf("renderer %d: %d frames with an energy of %g", renderer, out.Frames(), dot(x, x))
		}
	}
}
