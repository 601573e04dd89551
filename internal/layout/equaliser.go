package layout

import "math"

// Equaliser is the zero-phase filter that keeps a channel's timbre when it is
// played from a lower loudspeaker. The zero value is flat.
type Equaliser uint8

// The equalisers, named for the move that each makes up for.
const (
	Flat Equaliser = iota
	UpperFrontToMiddle
	UpperSurroundToMiddle
	TopToUpper
	TopToMiddle
)

type peak struct{ centreHz, q, gainDB float64 }

// curves has the constants of the MPEG-H format converter.
var curves = [...]struct {
	name      string
	peaks     []peak
	overallDB float64
}{
	Flat:                  {name: "flat"},
	UpperFrontToMiddle:    {"upper front to middle", []peak{{12000, 0.3, -2}}, 1},
	UpperSurroundToMiddle: {"upper surround to middle", []peak{{12000, 0.3, -3.5}}, 1},
	TopToUpper:            {"top to upper", []peak{{200, 0.3, -6.5}, {1300, 0.5, 1.8}, {600, 1, 2}}, 0.7},
	TopToMiddle:           {"top to middle", []peak{{5000, 1, 4.5}, {1100, 0.8, 1.8}}, -3.1},
}

func (e Equaliser) String() string { return curves[e].name }

// Gain returns the amplitude gain at a frequency, of either sign.
func (e Equaliser) Gain(hz float64) float64 {
	power := 1.0
	for _, p := range curves[e].peaks {
		power *= p.powerGain(hz)
	}
	return amplitude(curves[e].overallDB) * math.Sqrt(power)
}

func (p peak) powerGain(hz float64) float64 {
	r := hz * hz / (p.centreHz * p.centreHz)
	v := amplitude(math.Abs(p.gainDB))
	boost := (r*r + (v*v/(p.q*p.q)-2)*r + 1) / (r*r + (1/(p.q*p.q)-2)*r + 1)
	if p.gainDB < 0 {
		return 1 / boost
	}
	return boost
}

func amplitude(db float64) float64 { return math.Pow(10, db/20) }
