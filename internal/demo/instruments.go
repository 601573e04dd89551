package demo

import (
	"math"
	"math/rand/v2"
)

const rateHz = 48000

// track is one channel of a piece.
type track []float64

// play adds a sound, given by the seconds since its start, with a fade at its end.
func (t track) play(startS, lengthS, gain float64, sound func(s float64) float64) {
	const fadeS = 0.03
	rest := t[min(max(int(startS*rateHz), 0), len(t)):]
	for n := range min(int(lengthS*rateHz), len(rest)) {
		s := float64(n) / rateHz
		rest[n] += gain * min((lengthS-s)/fadeS, 1) * sound(s)
	}
}

// pitchHz returns the frequency of a MIDI note.
func pitchHz(note int) float64 { return 440 * math.Exp2(float64(note-69)/12) }

func noise(r *rand.Rand) float64 { return 2*r.Float64() - 1 }

// saw is a sawtooth oscillator whose jump is rounded off, against aliasing.
type saw struct{ phase float64 }

func (o *saw) next(hz float64) float64 {
	step := hz / rateHz
	if o.phase += step; o.phase >= 1 {
		o.phase--
	}
	before, after := max(1-(1-o.phase)/step, 0), max(1-o.phase/step, 0)
	return 2*o.phase - 1 - before*before + after*after
}

// lowPass has one pole.
type lowPass struct{ state float64 }

func (f *lowPass) next(x, cutoffHz float64) float64 {
	f.state += (x - f.state) * cutoffHz / (cutoffHz + rateHz/(2*math.Pi))
	return f.state
}

// guitar is a plucked string: a burst of noise that circles in a lossy delay.
func guitar(r *rand.Rand, note int) func(float64) float64 {
	const dulling = 0.25 // the loop filter's second tap, and so its delay in samples
	period := rateHz/pitchHz(note) - dulling
	loop := make([]float64, int(period-0.5))
	fraction := period - float64(len(loop))
	tuning := (1 - fraction) / (1 + fraction)
	var pick lowPass
	for i := range loop {
		loop[i] = pick.next(noise(r), 2500)
	}
	var at int
	var last, in, out float64
	return func(float64) float64 {
		x := loop[at]
		dulled := 0.994 * ((1-dulling)*x + dulling*last)
		last, in, out = x, dulled, tuning*(dulled-out)+in
		loop[at], at = out, (at+1)%len(loop)
		return x
	}
}

// pad is two detuned saws that swell.
func pad(note int) func(float64) float64 {
	var flat, sharp saw
	var tone lowPass
	hz := pitchHz(note)
	return func(s float64) float64 {
		return min(s/0.25, 1) * tone.next(flat.next(hz*0.997)+sharp.next(hz*1.003), 1800)
	}
}

func bass(note int) func(float64) float64 {
	var osc saw
	var first, second lowPass
	hz := pitchHz(note)
	return func(s float64) float64 {
		cutoffHz := 220 + 1200/(1+30*s)
		return min(s/0.004, 1) / (1 + 2*s) * second.next(first.next(osc.next(hz), cutoffHz), cutoffHz)
	}
}

// lead is a reedy voice with a vibrato that sets in late.
func lead(note int) func(float64) float64 {
	low, high := saw{}, saw{phase: 0.3}
	var tone lowPass
	centreHz := pitchHz(note)
	return func(s float64) float64 {
		hz := centreHz * (1 + 0.006*min(3*s, 1)*math.Sin(2*math.Pi*5.5*s))
		return min(s/0.02, 1) / (1 + s) * tone.next(low.next(hz)-high.next(hz), 2400)
	}
}

func kick(s float64) float64 {
	return math.Exp(-14*s) * math.Sin(2*math.Pi*(50*s+2.5*(1-math.Exp(-40*s))))
}

func snare(r *rand.Rand) func(float64) float64 {
	var wires lowPass
	return func(s float64) float64 {
		return math.Exp(-18*s)*wires.next(noise(r), 5000) + 0.6*math.Exp(-30*s)*math.Sin(2*math.Pi*190*s)
	}
}

// cymbal falls by 1/e in decayS.
func cymbal(r *rand.Rand, decayS float64) func(float64) float64 {
	var body, air lowPass
	return func(s float64) float64 {
		x := air.next(noise(r), 9000)
		return math.Exp(-s/decayS) * (x - body.next(x, 5000))
	}
}

// reverberate returns the sound of a room. Rooms of different sizes, near 1,
// are uncorrelated.
func reverberate(dry track, size float64) track {
	const decayS = 1.1 // to -60 dB
	wet := make(track, len(dry))
	for _, delayMS := range []float64{23.3, 29.7, 37.1, 41.1, 43.7, 53.9} {
		loop := make([]float64, int(delayMS*size*rateHz/1000))
		feedback := math.Pow(1e-3, delayMS*size/1000/decayS)
		var walls lowPass
		for n, x := range dry {
			at := &loop[n%len(loop)]
			wet[n] += *at / 6
			*at = x + feedback*walls.next(*at, 9000)
		}
	}
	return wet
}
