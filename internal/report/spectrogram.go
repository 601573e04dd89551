package report

import (
	"bytes"
	"encoding/base64"
	"fmt"
	"html/template"
	"image"
	"image/color"
	"image/png"
	"math"
	"slices"
	"strings"
)

const (
	scaleRangeDB = 90
	shades       = 45
)

// ramp runs from quiet to loud, and steadily from dark to light, so that it can
// be read without telling hues apart.
var ramp = [][3]float64{{8, 10, 24}, {38, 24, 96}, {124, 36, 128}, {214, 72, 88}, {250, 160, 60}, {255, 250, 200}}

// colourScale maps levels to shades. The spectrograms of a track share one.
type colourScale struct{ topDB float64 }

func newColourScale(all []series) *colourScale {
	peak := 1e-10 // so that silence is drawn dark
	for _, s := range all {
		for column := range s.cells {
			peak = max(peak, slices.Max(s.cells[column][:]))
		}
	}
	// The loudest notes may pass the top, which leaves more contrast for the rest.
	return &colourScale{10 * math.Floor(decibels(peak)/10)}
}

func (s colourScale) shade(power float64) uint8 {
	return uint8(min(max((1+(decibels(power)-s.topDB)/scaleRangeDB)*shades, 0), shades-1))
}

// Low, High and Gradient are the legend.
func (s colourScale) Low() string  { return levelLabel(s.topDB - scaleRangeDB) }
func (s colourScale) High() string { return levelLabel(s.topDB) }

func (colourScale) Gradient() template.CSS {
	var stops []string
	for _, c := range ramp {
		stops = append(stops, fmt.Sprintf("rgb(%v %v %v)", c[0], c[1], c[2]))
	}
	return template.CSS("linear-gradient(90deg, " + strings.Join(stops, ", ") + ")")
}

func palette() color.Palette {
	p := make(color.Palette, shades)
	for i := range p {
		stop, past := math.Modf((float64(i) + 0.5) / shades * float64(len(ramp)-1))
		from, to := ramp[int(stop)], ramp[int(stop)+1]
		blend := func(c int) uint8 { return uint8(from[c] + past*(to[c]-from[c])) }
		p[i] = color.RGBA{blend(0), blend(1), blend(2), 255}
	}
	return p
}

func spectrogram(s series, scale *colourScale) (chart, error) {
	picture := image.NewPaletted(image.Rect(0, 0, imageColumns, imageRows), palette())
	for x := range s.cells {
		for y, power := range s.cells[x] {
			picture.SetColorIndex(x, imageRows-1-y, scale.shade(power))
		}
	}
	var encoded bytes.Buffer
	if err := png.Encode(&encoded, picture); err != nil {
		return chart{}, err
	}
	return chart{
		Title: s.name, XName: "Time", YName: "Hz", X: s.timeTicks(), Y: s.rowTicks(),
		Image: template.URL("data:image/png;base64," + base64.StdEncoding.EncodeToString(encoded.Bytes())),
	}, nil
}

func (e extent) timeTicks() (ticks []tick) {
	step := roundStep(e.seconds, 5, 0.001, 0.005, 0.02, 0.1, 0.2, 0.5, 1, 2, 5, 10, 15, 30, 60, 120, 300, 600, 1200)
	for i := 0.0; i*step <= e.seconds; i++ {
		ticks = append(ticks, tick{round(100 * i * step / e.seconds), timeLabel(i * step)})
	}
	return ticks
}

func (e extent) rowTicks() (ticks []tick) {
	const leastPercent = 8 // between labels
	last := -math.MaxFloat64
	for _, hz := range []float64{100, 500, 1000, 2000, 5000, 10000, 15000, 20000, 40000, 80000, 160000} {
		if percent := 100 * math.Sqrt(hz/e.topHz); percent <= 100 && percent-last >= leastPercent {
			ticks, last = append(ticks, tick{round(percent), hertzLabel(hz)}), percent
		}
	}
	return ticks
}
