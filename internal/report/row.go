package report

import (
	"cmp"
	"fmt"
	"math"

	"github.com/phasemill/phasemill/internal/pathtext"
	"github.com/phasemill/phasemill/scheduler"
)

// row is a line of the table, as table.js reads it. Its text is printable.
type row struct {
	Name    string  `json:"name"`
	Output  string  `json:"output,omitempty"`
	Case    string  `json:"case,omitempty"`
	Status  string  `json:"status"`
	Backend string  `json:"backend,omitempty"`
	Format  string  `json:"format,omitempty"`
	Concern float64 `json:"concern,omitempty"`

	Seconds        *float64 `json:"seconds,omitempty"`
	LoudnessLUFS   *float64 `json:"lufs,omitempty"`
	RangeLU        *float64 `json:"range,omitempty"`
	TruePeakDBTP   *float64 `json:"peak,omitempty"`
	GainDB         float64  `json:"gain,omitempty"`
	LimitingDB     *float64 `json:"limiting,omitempty"`
	LimitedSeconds *float64 `json:"limited,omitempty"`
	PlainDB        *float64 `json:"plain,omitempty"`
	OutputDB       *float64 `json:"ours,omitempty"`
	SNRDB          *float64 `json:"snr,omitempty"`
	LeastSNRDB     float64  `json:"least,omitempty"`

	Error    string   `json:"error,omitempty"`
	Warnings []string `json:"warnings,omitempty"`
	Notes    []string `json:"notes,omitempty"`
}

func trackRow(t scheduler.Track) row {
	r := row{
		Name: pathtext.Printable(t.Input), Output: pathtext.Printable(t.Path), Status: string(t.Status),
		Backend: pathtext.Printable(t.Backend), Warnings: printable(t.Warnings), Notes: printable(t.Notes),
	}
	if t.Err != nil {
		r.Error = pathtext.Printable(t.Err.Error())
	}
	if t.Status != scheduler.Done {
		return r
	}
	r.Format = pathtext.Printable(fmt.Sprintf("%s, %s bits, %d Hz, %s", t.Format, t.Bits, t.RateHz, cmp.Or(t.Layout, fmt.Sprintf("%d channels", t.Channels))))
	r.Seconds, r.GainDB, r.SNRDB = rounded(&t.Seconds), round(t.GainDB), rounded(t.CheckSNRDB)
	r.LoudnessLUFS, r.RangeLU, r.TruePeakDBTP = rounded(t.LoudnessLUFS), rounded(t.RangeLU), rounded(t.TruePeakDBTP)
	if l := t.Limiter; l != nil {
		r.LimitingDB, r.LimitedSeconds = rounded(&l.MaxReductionDB), rounded(&l.Seconds)
	}
	if c := t.Colouration; c != nil {
		r.PlainDB, r.OutputDB = rounded(&c.PlainDB), rounded(&c.OutputDB)
	}
	return r
}

// Check is a kernel or a job on one back end, held against the reference.
type Check struct {
	Name, Case, Backend string
	SNRDB               *float64 // nil if it could not be run
	LeastSNRDB          float64
	// Failure is "" if it passed.
	Failure string
}

func checkRow(c Check) row {
	r := row{
		Name: pathtext.Printable(c.Name), Case: pathtext.Printable(c.Case), Status: "passed", Backend: pathtext.Printable(c.Backend),
		SNRDB: rounded(c.SNRDB), LeastSNRDB: c.LeastSNRDB, Error: pathtext.Printable(c.Failure),
	}
	if c.Failure != "" {
		r.Status = string(scheduler.Failed)
	}
	return r
}

func round(v float64) float64 { return math.Round(100*v) / 100 }

// rounded leaves out what JSON cannot hold.
func rounded(v *float64) *float64 {
	if v == nil || math.IsNaN(*v) || math.IsInf(*v, 0) {
		return nil
	}
	return new(round(*v))
}

func printable(texts []string) []string {
	var lines []string
	for _, text := range texts {
		lines = append(lines, pathtext.Printable(text))
	}
	return lines
}
