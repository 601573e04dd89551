package binaural

import (
	"math"

	"github.com/phasemill/phasemill/internal/audio"
	"github.com/phasemill/phasemill/internal/layout"
)

// The spherical head of Brown and Duda (1998).
const (
	// headTimeS is how long sound takes to cover the head's radius.
	headTimeS = 0.0875 / 343
	// The ears sit a little behind the middle, which tells front from back.
	earAzimuthDeg = 100
	// The shadow is deepest short of the far side, where the paths round the
	// head meet in phase.
	deepestShadowDeg = 150
	deepestShadow    = 0.1

	// sincTaps is the reach of a fractional delay on each side.
	sincTaps = 16
)

// Head returns the responses of a rigid sphere to far loudspeakers. One straight
// ahead has no delay, and each is at −3 dB in each ear at low frequencies.
func Head(speakers []layout.Speaker, rateHz int) Responses {
	headTime := headTimeS * float64(rateHz)
	r := Responses{Lead: sincTaps + int(2*headTime)}
	r.Taps = audio.NewBlock(ears*len(speakers), 2*r.Lead+int(10*headTime))
	for i, s := range speakers {
		for ear, azimuthDeg := range [ears]float64{earAzimuthDeg, -earAzimuthDeg} {
			angle := math.Acos(math.Cos(radians(s.ElevationDeg)) * math.Cos(radians(s.AzimuthDeg-azimuthDeg)))
			taps := r.Taps[ears*i+ear]
			impulse(taps, float64(r.Lead)+headTime*(path(angle)-path(radians(earAzimuthDeg))))
			shadow(taps, angle, headTime)
		}
	}
	return r
}

func radians(degrees float64) float64 { return degrees * math.Pi / 180 }

// path returns how much further than the head's centre an ear is, in radii, for
// sound that comes at an angle to it.
func path(angle float64) float64 {
	if angle < math.Pi/2 {
		return -math.Cos(angle)
	}
	return angle - math.Pi/2
}

// impulse fills taps with a windowed sinc at a fractional position, whose sum is √½.
func impulse(taps []float64, at float64) {
	var sum float64
	for n := range taps {
		if t := float64(n) - at; t == 0 {
			taps[n] = math.Pi
		} else if math.Abs(t) < sincTaps {
			window := math.Cos(math.Pi / 2 * t / sincTaps)
			taps[n] = math.Sin(math.Pi*t) / t * window * window
		}
		sum += taps[n]
	}
	for n := range taps {
		taps[n] /= sum * math.Sqrt2
	}
}

// shadow applies the shelf (1 + highs·sτ/2)/(1 + sτ/2), by the bilinear
// transform. headTime is τ in samples.
func shadow(taps []float64, angle, headTime float64) {
	highs := 1 + deepestShadow/2 + (1-deepestShadow/2)*math.Cos(angle*180/deepestShadowDeg)
	var x1, y1 float64
	for n, x := range taps {
		y1 = ((1+highs*headTime)*x + (1-highs*headTime)*x1 - (1-headTime)*y1) / (1 + headTime)
		taps[n], x1 = y1, x
	}
}
