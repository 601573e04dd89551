package main

import (
	"cmp"
	"encoding/json"
	"fmt"
	"io"
	"strings"

	"github.com/phasemill/phasemill"
	"github.com/phasemill/phasemill/internal/pathtext"
	"github.com/phasemill/phasemill/internal/report"
	"github.com/phasemill/phasemill/internal/verify"
	"github.com/phasemill/phasemill/internal/verify/jobs"
)

// verifyReport prints the results of verify as they come: a table with a column
// for each back end, or JSON lines.
type verifyReport struct {
	w        io.Writer
	lines    *json.Encoder // nil for the table
	err      error         // the first from lines
	backends []*phasemill.Backend
	onCheck  func(report.Check)

	kind     string // of the last row
	passed   int
	failures []string
}

// verifyLine is a line of "verify --json" of type kernel, job or input.
type verifyLine struct {
	Type    string `json:"type"`
	Backend string `json:"backend,omitempty"`
	Device  string `json:"device,omitempty"`
	Name    string `json:"name,omitempty"`
	// A kernel has the Case that failed, or else its worst. A job has an Input.
	Case         string           `json:"case,omitempty"`
	Input        string           `json:"input,omitempty"`
	InputEscaped pathtext.Path    `json:"input_escaped,omitempty"`
	Passed       bool             `json:"passed"`
	SNRDB        *float64         `json:"snr_db,omitempty"` // nil with an Error
	LimitDB      float64          `json:"limit_db,omitempty"`
	Mismatch     *verify.Mismatch `json:"mismatch,omitempty"`
	Error        string           `json:"error,omitempty"`
}

type verifySummary struct {
	Type   string `json:"type"`
	Passed int    `json:"passed"`
	Failed int    `json:"failed"`
}

func newVerifyReport(w io.Writer, backends []*phasemill.Backend, asJSON bool) *verifyReport {
	r := &verifyReport{w: w, backends: backends, onCheck: func(report.Check) {}}
	if asJSON {
		r.lines = newJSONEncoder(w)
	}
	return r
}

// label names a back end, with a number if there are several GPUs.
func (r *verifyReport) label(i int) string {
	var before, all int
	for j, b := range r.backends {
		if b.Name() == r.backends[i].Name() {
			if all++; j < i {
				before++
			}
		}
	}
	if all == 1 {
		return r.backends[i].Name()
	}
	return fmt.Sprint(r.backends[i].Name(), before+1)
}

func (r *verifyReport) begin() {
	if r.lines == nil {
		for i, b := range r.backends {
			printLine(r.w, "%-5s %s", r.label(i), b.Device())
		}
	}
}

// add reports one kernel, or one job on one input, on every back end.
func (r *verifyReport) add(kind string, outcomes []jobs.Outcome) {
	for i, o := range outcomes {
		c := report.Check{Name: o.Name, Case: o.Case, Backend: r.label(i), SNRDB: &o.SNRDB, LeastSNRDB: o.LimitDB}
		switch {
		case o.Err != nil:
			c.SNRDB, c.Failure = nil, fmt.Sprintf("%s: %s (%s): %v", c.Backend, o.Name, o.Case, o.Err)
		case !o.Passed():
			c.Failure = fmt.Sprintf("%s: %v", c.Backend, o.Result)
		}
		r.tally(c)
		if r.lines != nil {
			r.err = cmp.Or(r.err, r.lines.Encode(newVerifyLine(kind, r.backends[i], o)))
		}
	}
	if r.lines == nil {
		r.printRow(kind, outcomes)
	}
}

func (r *verifyReport) tally(c report.Check) {
	if c.Failure == "" {
		r.passed++
	} else {
		r.failures = append(r.failures, c.Failure)
	}
	r.onCheck(c)
}

func newVerifyLine(kind string, b *phasemill.Backend, o jobs.Outcome) verifyLine {
	line := verifyLine{Type: kind, Backend: b.Name(), Device: b.Device(), Name: o.Name, Case: o.Case, LimitDB: o.LimitDB}
	if kind == "job" {
		line.Case, line.Input, line.InputEscaped = "", o.Case, escaped(o.Case)
	}
	if o.Err != nil {
		line.Error = o.Err.Error()
	} else {
		line.Passed, line.SNRDB, line.Mismatch = o.Passed(), &o.SNRDB, o.Mismatch
	}
	return line
}

func (r *verifyReport) printRow(kind string, outcomes []jobs.Outcome) {
	const name, cell = "%-20s", "%12s"
	heading := fmt.Sprintf(name+cell, kind, "limit")
	row := fmt.Sprintf(name+cell, outcomes[0].Name, strings.Replace(decibels(outcomes[0].LimitDB), ".0", "", 1))
	for i, o := range outcomes {
		text := decibels(o.SNRDB)
		if o.Err != nil {
			text = "FAIL"
		} else if !o.Passed() {
			text = fmt.Sprintf("FAIL %.1f", o.SNRDB)
		}
		heading, row = heading+fmt.Sprintf(cell, r.label(i)), row+fmt.Sprintf(cell, text)
	}
	if kind == "job" {
		heading, row = heading+"   input", row+"   "+outcomes[0].Case
	}
	if kind != r.kind {
		r.kind = kind
		fmt.Fprintf(r.w, "\n%s\n", heading)
	}
	printLine(r.w, "%s", row)
}

func decibels(db float64) string {
	if db == verify.ExactDB {
		return "exact"
	}
	return fmt.Sprintf("%.1f dB", db)
}

// refuse reports an input that could not be checked, unless err is nil.
func (r *verifyReport) refuse(input string, err error) {
	if err == nil {
		return
	}
	r.tally(report.Check{Name: input, Failure: err.Error()})
	if r.lines != nil {
		r.err = cmp.Or(r.err, r.lines.Encode(verifyLine{Type: "input", Input: input, InputEscaped: escaped(input), Error: err.Error()}))
	}
}

func (r *verifyReport) end() error {
	if r.lines == nil {
		fmt.Fprintf(r.w, "\n%s passed, %d failed.\n", count(r.passed, "check"), len(r.failures))
	} else if err := cmp.Or(r.err, r.lines.Encode(verifySummary{"summary", r.passed, len(r.failures)})); err != nil {
		return fmt.Errorf("the JSON is incomplete: %w", err)
	}
	if printFailures(r.failures); r.failures != nil {
		return errReported
	}
	return nil
}
