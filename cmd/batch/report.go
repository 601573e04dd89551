package main

import (
	"context"
	"errors"
	"fmt"
	"os"
	"regexp"
	"runtime"
	"slices"
	"strconv"
	"strings"
	"sync"
	"time"

	"github.com/spf13/cobra"

	"github.com/phasemill/phasemill"
	"github.com/phasemill/phasemill/internal/report"
	"github.com/phasemill/phasemill/scheduler"
)

// reportFlag is --report.
type reportFlag struct {
	cmd  *cobra.Command
	path string
}

func (f *reportFlag) add(cmd *cobra.Command) {
	f.cmd = cmd
	cmd.Flags().StringVar(&f.path, "report", "", "write the results as a web page to `FILE.html`")
	complete(cmd, "report", cobra.ShellCompDirectiveFilterFileExt, "html")
}

func (f *reportFlag) given() bool { return f.cmd != nil && f.cmd.Flags().Changed("report") }

// target protects the command's arguments, and other paths.
func (f *reportFlag) target(force bool, inUse ...string) report.Target {
	for _, arg := range f.cmd.Flags().Args() {
		inUse = append(inUse, arg, strings.TrimPrefix(arg, "@"))
	}
	return report.Target{Path: f.path, Force: force, InUse: inUse}
}

// startRun returns nil if there is no page to write.
func (f *reportFlag) startRun(ctx context.Context, recipe phasemill.Recipe, o scheduler.Options, screen *console) (*runReport, error) {
	if !f.given() {
		return nil, nil
	}
	inUse := recipe.Files()
	for _, input := range recipe.Inputs {
		inUse = append(inUse, strings.TrimPrefix(input, "@"))
	}
	for _, out := range recipe.Outputs {
		inUse = append(inUse, out.Path)
	}
	target := f.target(o.Force, inUse...)
	if err := target.Check(); err != nil {
		return nil, usageError{err}
	}
	if o.DryRun {
		screen.notice("a dry run writes no report")
		return nil, nil
	}
	page, err := report.Create(target)
	if err != nil {
		return nil, usageError{err}
	}
	return &runReport{Report: page, ctx: ctx, path: f.path, recipe: recipe, screen: screen}, nil
}

// runReport is the observer that writes the page.
type runReport struct {
	*report.Report
	ctx    context.Context
	path   string
	recipe phasemill.Recipe
	screen *console
	warned int

	mu      sync.Mutex
	notices []string
}

// notice goes to the screen as well. Any goroutine may call it.
func (r *runReport) notice(text string) {
	const most = 20
	r.screen.notice(text)
	r.mu.Lock()
	defer r.mu.Unlock()
	if len(r.notices) < most {
		r.notices = append(r.notices, text)
	}
}

func (r *runReport) track(t scheduler.Track) {
	if t.Err != nil {
		t.Err = errors.New(explainFailure(t))
	}
	if len(t.Warnings) > 0 {
		r.warned++
	}
	r.AddTrack(t, r.recipe)
}

func (r *runReport) end(s scheduler.Summary, cause error) error {
	r.mu.Lock()
	notices := slices.Clone(r.notices)
	r.mu.Unlock()
	if cause != nil && !errors.Is(cause, context.Canceled) {
		notices = append(notices, "The run stopped: "+cause.Error())
	}
	overview := report.Overview{Headline: headline(s, cause), Details: runDetails(), Totals: runTotals(s, r.warned), Notices: notices}
	// The catalogue's plan is garbage by now, and drawing should not come on top of it.
	runtime.GC()
	if err := r.Write(r.ctx, overview); err != nil {
		if r.ctx.Err() != nil { // after which no error is printed
			printLine(os.Stderr, "%v", err)
		}
		return err
	}
	if !r.screen.quiet {
		printLine(os.Stderr, "Report: %s", r.path)
	}
	return nil
}

func headline(s scheduler.Summary, cause error) string {
	finished := s.Done + s.Skipped + s.Failed
	switch {
	case cause != nil || s.Remaining > 0:
		return fmt.Sprintf("Stopped after %d of %s", finished, count(finished+s.Remaining, "track"))
	case s.Failed > 0:
		return fmt.Sprintf("%d of %s failed", s.Failed, count(finished, "track"))
	case s.Skipped > 0:
		return fmt.Sprintf("%s done, %d skipped", count(s.Done, "track"), s.Skipped)
	}
	return count(s.Done, "track") + " done"
}

func runTotals(s scheduler.Summary, warned int) []report.Total {
	var totals []report.Total
	add := func(label, value string) { totals = append(totals, report.Total{Label: label, Value: value}) }
	addAny := func(label string, n int) {
		if n > 0 {
			add(label, strconv.Itoa(n))
		}
	}
	add("Done", strconv.Itoa(s.Done))
	add("Failed", strconv.Itoa(s.Failed))
	addAny("With warnings", warned)
	addAny("Skipped", s.Skipped)
	addAny("Not reached", s.Remaining)
	addAny("Not audio", s.PassedOver)
	add("Time taken", clock(s.Elapsed.Seconds()))
	if s.Done > 0 && s.Elapsed > 0 {
		add("Audio", clock(s.Seconds))
		add("Speed", fmt.Sprintf("%.1f× real time", s.Seconds/s.Elapsed.Seconds()))
		add("Written", size(s.Bytes))
	}
	return totals
}

// runDetails returns the command, and when and with what release it ended.
func runDetails() []string {
	return []string{commandLine(os.Args[1:]), time.Now().Format("2 January 2006, 15:04 MST") + " · " + describeVersion()}
}

// commandLine leaves out the passwords and tokens in URLs, since reports are passed on.
func commandLine(args []string) string {
	const most = 40 // a shell's wildcard can make thousands
	credentials := regexp.MustCompile(`://[^/]*@`)
	words := []string{"batch"}
	for i, arg := range args {
		arg = credentials.ReplaceAllString(arg, "://")
		if strings.ContainsAny(arg, " '\"") {
			arg = `"` + arg + `"`
		}
		if i < most/2 || i >= len(args)-most/2 {
			words = append(words, arg)
		} else if i == most/2 {
			words = append(words, "…")
		}
	}
	return strings.Join(words, " ")
}
