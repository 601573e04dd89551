package demo

import (
	"math"

	"github.com/phasemill/phasemill/internal/audio"
)

// master is a tune, and the way in which it was recorded.
type master struct {
	name, problem string
	from, to      string // layouts
	tune          tune
	channels      []channel
}

// channel says how each part reaches one channel of a master.
type channel struct {
	gains, delaysMS [parts]float64
	room            float64 // the gain of the reverberation
}

var masters = []master{
	{
		name: "miswired-cable", problem: "right channel inverted", from: "stereo", to: "mono",
		tune: tune{seed: 1, tempoBPM: 126, tonic: 45, scale: minor, chords: [4]int{0, 5, 2, 6}},
		channels: []channel{
			{gains: [parts]float64{1, 1, 1.2, 0.9}, room: 0.2},
			{gains: [parts]float64{-1, -1, -0.7, -1}, room: 0.2},
		},
	},
	{
		name: "spaced-microphones", problem: "20 cm apart", from: "stereo", to: "mono",
		tune: tune{seed: 2, tempoBPM: 116, tonic: 43, scale: major, chords: [4]int{0, 5, 3, 4}},
		channels: []channel{
			{gains: [parts]float64{1, 1, 1, 1}, room: 0.12},
			{gains: [parts]float64{0.95, 0.95, 0.95, 0.95}, delaysMS: [parts]float64{0.58, 0.58, 0.58, 0.58}, room: 0.12},
		},
	},
	{
		name: "late-centre", problem: "centre 1 ms late", from: "5.1", to: "stereo",
		tune: tune{seed: 3, tempoBPM: 120, tonic: 50, scale: minor, chords: [4]int{0, 3, 5, 4}},
		channels: []channel{
			{gains: [parts]float64{0.7, 0.7, 0.9, 0.6}, room: 0.1},
			{gains: [parts]float64{0.7, 0.7, 0.5, 0.6}, room: 0.1},
			{gains: [parts]float64{0.9, 0.9, 0.8, 1}, delaysMS: [parts]float64{1, 1, 1, 1}},
			{gains: [parts]float64{bassPart: 0.3}},
			{room: 0.3},
			{room: 0.3},
		},
	},
	{
		name: "clean", problem: "no fault", from: "stereo", to: "mono",
		tune: tune{seed: 4, tempoBPM: 132, tonic: 48, scale: major, chords: [4]int{0, 3, 1, 4}},
		channels: []channel{
			{gains: [parts]float64{drumsPart: 1, melodyPart: 1}, room: 0.25},
			{gains: [parts]float64{bassPart: 1, chordsPart: 1}, room: 0.25},
		},
	},
}

// peak leaves headroom for any downmix.
const peak = 0.4

// record plays the tune, and mixes it.
func (m master) record() audio.Block {
	dry := m.tune.perform()
	mix := audio.NewBlock(len(m.channels), len(dry[0]))
	for c, ch := range m.channels {
		ch.mix(mix[c], dry, c)
	}
	scale(mix, peak/peakOf(mix))
	return mix
}

// mix gives each index a room of its own.
func (ch channel) mix(dst track, dry [parts]track, index int) {
	for p, samples := range dry {
		dst[int(math.Round(ch.delaysMS[p]*rateHz/1000)):].add(samples, ch.gains[p])
	}
	if ch.room == 0 {
		return
	}
	// A channel with no direct sound hears the whole band in the room.
	send := make(track, len(dst))
	for p, samples := range dry {
		if part(p) != bassPart && (ch.gains[p] != 0 || ch.gains == [parts]float64{}) {
			send.add(samples, 1)
		}
	}
	dst.add(reverberate(send, 1+0.07*float64(index)), ch.room)
}

func (t track) add(src track, gain float64) {
	for n := range t {
		t[n] += gain * src[n]
	}
}

func peakOf(b audio.Block) (peak float64) {
	for _, samples := range b {
		for _, v := range samples {
			peak = max(peak, math.Abs(v))
		}
	}
	return peak
}

func scale(b audio.Block, gain float64) {
	for _, samples := range b {
		for n := range samples {
			samples[n] *= gain
		}
	}
}
