package demo

import "math/rand/v2"

// part is one player of the band.
type part int

const (
	drumsPart part = iota
	bassPart
	chordsPart
	melodyPart
	parts
)

// tune is four bars of 4/4 and a final chord.
type tune struct {
	seed     uint64
	tempoBPM float64
	tonic    int // a MIDI note, round C3
	scale    [7]int
	// chords are the degrees of the scale, from 0, that each bar's triad stands on.
	chords [4]int
}

var (
	major = [7]int{0, 2, 4, 5, 7, 9, 11}
	minor = [7]int{0, 2, 3, 5, 7, 8, 10}
)

// performance is a tune being played. Its times are in beats.
type performance struct {
	tune
	random *rand.Rand
	tracks [parts]track
}

const (
	beatsPerBar = 4
	finalBeat   = 4 * beatsPerBar
	finalBeats  = 2
)

// perform returns a dry track for each part.
func (t tune) perform() [parts]track {
	const tailS = 0.6
	p := &performance{tune: t, random: rand.New(rand.NewPCG(t.seed, 0))}
	for i := range p.tracks {
		p.tracks[i] = make(track, int((p.seconds(finalBeat+finalBeats)+tailS)*rateHz))
	}
	for bar, chord := range t.chords {
		start := float64(bar * beatsPerBar)
		p.drumBar(start, bar == len(t.chords)-1)
		p.bassBar(start, chord)
		p.chordBar(start, chord)
	}
	p.melody()
	p.ending()
	return p.tracks
}

func (p *performance) seconds(beats float64) float64 { return beats * 60 / p.tempoBPM }

// note returns the MIDI note of a degree of the scale, which may pass the octave.
func (p *performance) note(degree int) int { return p.tonic + 12*(degree/7) + p.scale[degree%7] }

// play is a little uneven in time and force, as a player is.
func (p *performance) play(who part, start, length, gain float64, sound func(float64) float64) {
	p.tracks[who].play(p.seconds(start)+0.006*p.random.Float64(), p.seconds(length), gain*(1+0.12*noise(p.random)), sound)
}

func (p *performance) drumBar(start float64, fill bool) {
	for _, beat := range []float64{0, 1.5, 2} {
		p.play(drumsPart, start+beat, 0.8, 0.6, kick)
	}
	snares := []float64{1, 3}
	if fill {
		snares = append(snares, 3.5, 3.75)
	}
	for _, beat := range snares {
		p.play(drumsPart, start+beat, 0.7, 0.6, snare(p.random))
	}
	for eighth := range 2 * beatsPerBar {
		p.play(drumsPart, start+float64(eighth)/2, 0.5, 0.4, cymbal(p.random, 0.04+0.06*float64(eighth%2)))
	}
}

func (p *performance) bassBar(start float64, chord int) {
	for _, n := range []struct {
		beat, length float64
		step         int
	}{{0, 1.3, 0}, {1.5, 0.4, 0}, {2, 0.9, 0}, {3, 0.45, 4}, {3.5, 0.45, 2}} {
		p.play(bassPart, start+n.beat, n.length, 0.5, bass(p.note(chord+n.step)-12))
	}
}

func (p *performance) chordBar(start float64, chord int) {
	for _, stroke := range [][2]float64{{0, 1}, {1, 0.5}, {1.5, 1}, {2.5, 0.5}, {3, 1}} {
		p.strum(start+stroke[0], stroke[1], chord)
	}
	for _, step := range []int{0, 2, 4} {
		p.play(chordsPart, start, beatsPerBar, 0.04, pad(p.note(7+(chord+step)%7)))
	}
}

func (p *performance) strum(start, length float64, chord int) {
	for i, step := range []int{0, 4, 7, 9, 11} {
		p.play(chordsPart, start+0.02*float64(i), length, 0.3, guitar(p.random, p.note(chord+step)))
	}
}

// melody asks and answers in two rhythms. It walks along the scale, and is on a
// note of the chord on strong beats and long notes.
func (p *performance) melody() {
	const lowest, highest = 9, 18
	rhythms := [2][]float64{{1, 0.5, 0.5, 1, 0.5, 0.5}, {0.5, 0.5, 1, 2}}
	degree, direction := 11, 1
	for bar, chord := range p.chords {
		beat := float64(bar * beatsPerBar)
		for _, length := range rhythms[bar%2] {
			if p.random.IntN(4) == 0 {
				direction = -direction
			}
			if degree <= lowest || degree >= highest {
				direction = min(max(14-degree, -1), 1)
			}
			degree += direction
			for (length >= 1 || int(2*beat)%4 == 0) && !inTriad(degree, chord) {
				degree += direction
			}
			p.play(melodyPart, beat, 0.95*length, 0.25, lead(p.note(degree)))
			beat += length
		}
	}
}

func inTriad(degree, chord int) bool {
	step := (degree + 7 - chord) % 7
	return step == 0 || step == 2 || step == 4
}

func (p *performance) ending() {
	p.play(drumsPart, finalBeat, 1, 0.6, kick)
	p.play(drumsPart, finalBeat, finalBeats, 0.5, cymbal(p.random, 0.4))
	p.play(bassPart, finalBeat, finalBeats, 0.5, bass(p.tonic-12))
	p.strum(finalBeat, finalBeats, 0)
	p.play(melodyPart, finalBeat, finalBeats, 0.25, lead(p.note(14)))
}
