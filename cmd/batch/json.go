package main

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"unicode/utf8"

	"github.com/phasemill/phasemill"
	"github.com/phasemill/phasemill/internal/pathtext"
	"github.com/phasemill/phasemill/scheduler"
)

// jsonLog is --json. Scripts rely on its fields, so they are only ever added.
type jsonLog struct {
	lines *json.Encoder
	err   error // the first
}

func newJSONEncoder(w io.Writer) *json.Encoder {
	lines := json.NewEncoder(w)
	lines.SetEscapeHTML(false)
	return lines
}

func newJSONLog(w io.Writer) *jsonLog { return &jsonLog{lines: newJSONEncoder(w)} }

// jsonTrack is a track's line. The fields of its own, which every track has, hide
// those of the same name in Result.
type jsonTrack struct {
	Type          string           `json:"type"`
	Input         string           `json:"input"`
	InputEscaped  pathtext.Path    `json:"input_escaped,omitempty"`
	Output        string           `json:"output"`
	OutputEscaped pathtext.Path    `json:"output_escaped,omitempty"`
	Status        scheduler.Status `json:"status"`
	Backend       string           `json:"backend"`
	Error         string           `json:"error"`
	Warnings      []string         `json:"warnings"`

	// A skipped track has these too.
	Bytes      int64            `json:"bytes,omitempty"`
	SHA256     string           `json:"sha256,omitempty"`
	Companions []phasemill.File `json:"companions,omitempty"`

	*phasemill.Result                        // if done
	Plan              *phasemill.Description `json:"plan,omitempty"`
}

type jsonSummary struct {
	Type           string  `json:"type"`
	Done           int     `json:"done"`
	Skipped        int     `json:"skipped"`
	Failed         int     `json:"failed"`
	Planned        int     `json:"planned"`
	Remaining      int     `json:"remaining"`
	PassedOver     int     `json:"passed_over"`
	Seconds        float64 `json:"seconds"`
	Bytes          int64   `json:"bytes"`
	ElapsedSeconds float64 `json:"elapsed_seconds"`
	Interrupted    bool    `json:"interrupted"`
	Error          string  `json:"error,omitempty"`
}

// escaped returns a name that JSON's strings cannot hold, and "" for any other.
func escaped(name string) pathtext.Path {
	if utf8.ValidString(name) {
		return ""
	}
	return pathtext.Path(name)
}

func (l *jsonLog) track(t scheduler.Track) {
	line := jsonTrack{
		Type: "track", Input: t.Input, InputEscaped: escaped(t.Input), Output: t.Path, OutputEscaped: escaped(t.Path),
		Status: t.Status, Backend: t.Backend, Warnings: append([]string{}, t.Warnings...),
		Bytes: t.Bytes, SHA256: t.SHA256, Companions: t.Companions, Plan: t.Plan,
	}
	switch t.Status {
	case scheduler.Done:
		line.Result = &t.Result
	case scheduler.Failed:
		line.Error = explainFailure(t)
	}
	l.err = cmp.Or(l.err, l.lines.Encode(line))
}

func (l *jsonLog) end(s scheduler.Summary, cause error) error {
	line := jsonSummary{
		Type: "summary", Done: s.Done, Skipped: s.Skipped, Failed: s.Failed, Planned: s.Planned,
		Remaining: s.Remaining, PassedOver: s.PassedOver, Seconds: s.Seconds, Bytes: s.Bytes,
		ElapsedSeconds: s.Elapsed.Seconds(), Interrupted: errors.Is(cause, context.Canceled),
	}
	if cause != nil && !line.Interrupted {
		line.Error = cause.Error()
	}
	if err := cmp.Or(l.err, l.lines.Encode(line)); err != nil {
		return fmt.Errorf("the JSON is incomplete: %w", err)
	}
	return nil
}
