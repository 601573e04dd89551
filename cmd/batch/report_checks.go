package main

import (
	"context"
	"errors"
	"fmt"
	"strconv"
	"time"

	"github.com/phasemill/phasemill/internal/report"
)

// recordChecks calls run, and writes a page of what that adds to the table.
func (f *reportFlag) recordChecks(ctx context.Context, table *verifyReport, force bool, run func() error) error {
	if !f.given() {
		return run()
	}
	page, err := report.Create(f.target(force))
	if err != nil {
		return usageError{err}
	}
	defer page.Close()
	table.onCheck = page.AddCheck
	start := time.Now()
	outcome := run()

	failed := len(table.failures)
	overview := report.Overview{
		Headline: count(table.passed, "check") + " passed",
		Details:  runDetails(),
		Totals: []report.Total{
			{Label: "Passed", Value: strconv.Itoa(table.passed)},
			{Label: "Failed", Value: strconv.Itoa(failed)},
			{Label: "Time taken", Value: clock(time.Since(start).Seconds())},
		},
	}
	if errors.Is(outcome, context.Canceled) {
		overview.Headline = "Stopped after " + count(table.passed+failed, "check")
	} else if failed > 0 {
		overview.Headline = fmt.Sprintf("%d of %s failed", failed, count(table.passed+failed, "check"))
	}
	for i, b := range table.backends {
		overview.Details = append(overview.Details, table.label(i)+": "+b.Device())
	}
	if err := page.Write(ctx, overview); err != nil {
		return err
	}
	return outcome
}
