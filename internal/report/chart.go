package report

import (
	"fmt"
	"html/template"
	"math"
	"slices"
	"strconv"
	"strings"
)

// chart is an image or some lines between two axes. Its labels are HTML, so that
// they stay legible at any width.
type chart struct {
	Title        string
	XName, YName string
	X, Y         []tick
	Image        template.URL
	Lines        []line
}

// tick is a label at a percentage of an axis, from the left or the bottom.
type tick struct {
	Percent float64
	Label   string
}

// line is an SVG path in a square of 100, with its name in the legend, if any.
type line struct {
	Name, Path string
	Ours       bool
}

type series struct {
	name string
	*analysis
}

const outputName = "Output"

// ours reports whether the series is what the run made.
func (s series) ours() bool { return s.name == outputName }

// spectra plots the long-term spectra of two series.
func spectra(a, b series) chart {
	const rangeDB = 80
	topDB := 10 * math.Ceil(decibels(max(slices.Max(a.curve[:]), slices.Max(b.curve[:])))/10)
	c := lineChart("Spectrum", "dB/Hz", a.extent, topDB-rangeDB, topDB, 20)
	for _, s := range []series{a, b} {
		path := trace(topDB-rangeDB, topDB, func(i int) float64 { return decibels(s.curve[i]) })
		c.Lines = append(c.Lines, line{s.name, path, s.ours()})
	}
	return c
}

// difference plots one spectrum against another, which shows a comb filter
// without the music's own peaks.
func difference(s, against series) chart {
	const mostDB = 60
	// Where both are this far below the peak, there is nothing to compare.
	floor := 1e-10 * max(slices.Max(s.curve[:]), slices.Max(against.curve[:]))
	levelsDB := make([]float64, curvePoints)
	for i := range levelsDB {
		levelsDB[i] = min(max(decibels(s.curve[i]+floor)-decibels(against.curve[i]+floor), -mostDB), mostDB)
	}
	lowDB, highDB := min(slices.Min(levelsDB), -1), max(slices.Max(levelsDB), 1)
	stepDB := roundStep(highDB-lowDB, 5, 1, 2, 5, 10, 20)
	lowDB, highDB = stepDB*math.Floor(lowDB/stepDB), stepDB*math.Ceil(highDB/stepDB)
	c := lineChart(s.name+" relative to the "+strings.ToLower(against.name), "dB", s.extent, lowDB, highDB, stepDB)
	c.Lines = []line{
		{Path: trace(lowDB, highDB, func(int) float64 { return 0 }), Ours: against.ours()},
		{Path: trace(lowDB, highDB, func(i int) float64 { return levelsDB[i] }), Ours: s.ours()},
	}
	return c
}

func lineChart(title, unit string, e extent, low, high, step float64) chart {
	c := chart{Title: title, XName: "Frequency, Hz", YName: unit}
	for _, hz := range []float64{50, 100, 200, 500, 1000, 2000, 5000, 10000, 20000} {
		if place := math.Log(hz/curveLowHz) / math.Log(e.curveHz(1)/curveLowHz); place >= 0 && place < 1.001 {
			c.X = append(c.X, tick{round(100 * place), hertzLabel(hz)})
		}
	}
	for level := low; level <= high; level += step {
		c.Y = append(c.Y, tick{round(100 * (level - low) / (high - low)), levelLabel(level)})
	}
	return c
}

func trace(low, high float64, level func(point int) float64) string {
	path := []byte("M")
	for i := range curvePoints {
		path = fmt.Appendf(path, " %.2f %.1f", 100*float64(i)/(curvePoints-1), 100*min(max((high-level(i))/(high-low), 0), 1))
	}
	return string(path)
}

// roundStep returns the first of steps that cuts a span into no more than so
// many parts, or else the last.
func roundStep(span, parts float64, steps ...float64) float64 {
	if i := slices.IndexFunc(steps, func(step float64) bool { return span <= parts*step }); i >= 0 {
		return steps[i]
	}
	return steps[len(steps)-1]
}

func hertzLabel(hz float64) string {
	if hz < 1000 {
		return fmt.Sprint(hz)
	}
	return fmt.Sprint(hz/1000) + "k"
}

func levelLabel(db float64) string { return strings.Replace(strconv.Itoa(int(db)), "-", "−", 1) }

func timeLabel(seconds float64) string {
	if seconds < 60 {
		return fmt.Sprintf("%.3g s", seconds)
	}
	return fmt.Sprintf("%d:%02d", int(seconds)/60, int(seconds)%60)
}
