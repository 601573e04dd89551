package verify

import (
	"fmt"
	"math"
	"strings"
)

// Result is how well a kernel or a job agrees with the reference.
type Result struct {
	Name    string
	Case    string
	SNRDB   float64 // between −ExactDB and ExactDB
	LimitDB float64
	// Mismatch is nil if the result passes.
	Mismatch *Mismatch
}

// Passed reports whether the result agrees well enough.
func (r Result) Passed() bool { return r.Mismatch == nil }

func (r Result) String() string {
	text := fmt.Sprintf("%s (%s): %.1f dB, limit %.0f dB", r.Name, r.Case, r.SNRDB, r.LimitDB)
	if r.Passed() {
		return text
	}
	return text + "; " + r.Mismatch.String()
}

// Mismatch is the first place that differs. What does not apply to it is nil.
type Mismatch struct {
	// Channel counts from 0. In a grid it is the complex quantity, Plane/2.
	Channel *int `json:"channel,omitempty"`
	Plane   *int `json:"plane,omitempty"`
	// The time is a Sample of a signal, a Row of a grid, or Seconds into a track.
	Sample  *int     `json:"sample,omitempty"`
	Row     *int     `json:"row,omitempty"`
	Seconds *float64 `json:"seconds,omitempty"`
	// The frequency is a Band of a grid, or Hz in a track.
	Band *int `json:"band,omitempty"`
	Hz   *int `json:"hz,omitempty"`
	// Detail says what was found there.
	Detail string `json:"detail"`
}

func (m *Mismatch) String() string {
	var place []string
	place = appendSet(place, "channel %d", m.Channel)
	place = appendSet(place, "plane %d", m.Plane)
	place = appendSet(place, "sample %d", m.Sample)
	place = appendSet(place, "row %d", m.Row)
	place = appendSet(place, "%.3f s", m.Seconds)
	place = appendSet(place, "band %d", m.Band)
	place = appendSet(place, "near %d Hz", m.Hz)
	if len(place) == 0 {
		return m.Detail
	}
	return "first at " + strings.Join(place, ", ") + ": " + m.Detail
}

func appendSet[T int | float64](list []string, format string, value *T) []string {
	if value == nil {
		return list
	}
	return append(list, fmt.Sprintf(format, *value))
}

// SNRDB returns the ratio of two energies, between −ExactDB and ExactDB.
func SNRDB(signal, noise float64) float64 {
	if noise == 0 {
		return ExactDB
	}
	db := 10 * math.Log10(signal/noise)
	if math.IsNaN(db) {
		return -ExactDB
	}
	return min(max(db, -ExactDB), ExactDB)
}
