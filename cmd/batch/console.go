package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"slices"
	"strings"
	"sync"
	"syscall"

	"github.com/phasemill/phasemill/scheduler"
)

// console tells a person about a run, on standard error. Only the plan of a dry
// run goes to standard output.
type console struct {
	mu          sync.Mutex
	display     display
	quiet, json bool

	warned    int
	failures  []string
	explained map[string]string // a dry run's steps, to the first input that had them
}

func newConsole(quiet, json bool) *console {
	return &console{display: newDisplay(quiet), quiet: quiet, json: json, explained: map[string]string{}}
}

func (c *console) notice(text string) {
	c.mu.Lock()
	defer c.mu.Unlock()
	printLine(c.display, "note: %s", text)
}

func (c *console) progress(p scheduler.Progress) {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.display.show(p)
}

func (c *console) track(t scheduler.Track) {
	c.mu.Lock()
	defer c.mu.Unlock()
	chatty := !c.quiet && !c.json
	switch {
	case t.Status == scheduler.Failed:
		c.failures = append(c.failures, explainFailure(t))
		if chatty {
			printLine(c.display, "failed %s", t.Input)
		}
	case t.Status == scheduler.Done && chatty:
		printLine(c.display, "done   %s -> %s%s", t.Input, t.Path, measurements(t))
	case t.Status == scheduler.Planned && !c.json:
		c.printPlan(os.Stdout, t)
	}
	if chatty {
		for _, text := range t.Notes {
			printLine(c.display, "       note: %s", text)
		}
	}
	for _, text := range t.Warnings {
		printLine(c.display, "warning: %s: %s", t.Input, text)
	}
	if len(t.Warnings) > 0 {
		c.warned++
	}
}

// explainFailure makes sure that the input is named, and adds the way out where
// it is the same for every cause of a kind.
func explainFailure(t scheduler.Track) string {
	text := t.Err.Error()
	if !strings.HasPrefix(text, t.Input+":") {
		text = t.Input + ": " + text
	}
	if errors.Is(t.Err, syscall.ENOSPC) && !strings.Contains(text, ";") {
		text += "; free some space, and run the same command again"
	}
	return text
}

// measurements returns a track's gain and check, in brackets, or "".
func measurements(t scheduler.Track) string {
	var parts []string
	if t.GainDB != 0 {
		parts = append(parts, fmt.Sprintf("gain %+.2f dB", t.GainDB))
	}
	if t.CheckSNRDB != nil {
		parts = append(parts, fmt.Sprintf("agrees with the reference to %.0f dB", *t.CheckSNRDB))
	}
	if parts == nil {
		return ""
	}
	return " (" + strings.Join(parts, ", ") + ")"
}

// printPlan spells out each distinct explanation, such as a matrix, only once.
func (c *console) printPlan(w io.Writer, t scheduler.Track) {
	p := t.Plan
	printLine(w, "%s -> %s (%s, %s bits, %d Hz, %s)", t.Input, t.Path, p.Format, p.Bits, p.RateHz, cmp.Or(p.Layout, count(p.Channels, "channel")))
	for _, step := range p.Steps {
		lines := strings.Split(strings.TrimRight(step, "\n"), "\n")
		if first, ok := c.explained[step]; ok && len(lines) > 1 {
			lines = []string{fmt.Sprintf("%s (as for %s)", strings.TrimSuffix(lines[0], ":"), first)}
		} else if len(lines) > 1 {
			c.explained[step] = t.Input
		}
		for _, line := range lines {
			printLine(w, "    %s", line)
		}
	}
}

func (c *console) end(s scheduler.Summary, cause error) error {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.display.close()
	if !c.quiet && (cause == nil || s.Done+s.Skipped+s.Failed > 0) {
		c.printSummary(os.Stderr, s)
	}
	if errors.Is(cause, context.Canceled) {
		printLine(os.Stderr, "Interrupted. Run the same command again, without --force, to finish.")
	}
	// A track's outputs fail together, with one message.
	slices.Sort(c.failures)
	printFailures(slices.Compact(c.failures))
	return nil
}

func printFailures(messages []string) {
	if len(messages) > 0 {
		printLine(os.Stderr, "Failed:")
	}
	for _, message := range messages {
		printLine(os.Stderr, "  %s", message)
	}
}

func (c *console) printSummary(w io.Writer, s scheduler.Summary) {
	parts := []string{fmt.Sprintf("%d done", s.Done)}
	if s.Planned > 0 {
		parts[0] = fmt.Sprintf("Dry run: %d to make", s.Planned)
	}
	for _, part := range []struct {
		n    int
		text string
	}{
		{c.warned, "with warnings"}, {s.Skipped, "skipped as already done"}, {s.Failed, "failed"},
		{s.Remaining, "not reached"}, {s.PassedOver, "passed over as not audio"},
	} {
		if part.n > 0 {
			parts = append(parts, fmt.Sprintf("%d %s", part.n, part.text))
		}
	}
	printLine(w, "%s.", strings.Join(parts, ", "))
	if elapsed := s.Elapsed.Seconds(); s.Done > 0 && elapsed > 0 {
		printLine(w, "%s of audio in %s (%.1fx real time), %s written.", clock(s.Seconds), clock(elapsed), s.Seconds/elapsed, size(s.Bytes))
	}
}
