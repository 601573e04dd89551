// Package report writes what became of a run as one self-contained HTML page.
// Rows are spooled to disk as they come, so memory does not grow with their number.
package report

import (
	"bufio"
	"cmp"
	"context"
	"encoding/json"
	"fmt"
	"io"
	"math"

	"github.com/phasemill/phasemill"
	"github.com/phasemill/phasemill/internal/atomicfile"
	"github.com/phasemill/phasemill/internal/plan"
	"github.com/phasemill/phasemill/scheduler"
)

// maxFailures is how many are spelt out above the table, which has them all.
const maxFailures = 20

// Report is a page in the making. It is used by one goroutine at a time.
type Report struct {
	target Target
	// spool holds the elements of a JSON array, each followed by a comma.
	spool *atomicfile.File
	rows  *bufio.Writer
	err   error // the first from making a row

	counts    counts
	failures  []string
	shortlist shortlist
}

type counts struct {
	Failed, Skipped, Checks int
	// The sums of the colouration of so many downmixes.
	Downmixes         int
	plainDB, outputDB float64
}

// Create makes sure that a page can be written, and starts it. The caller defers Close.
func Create(target Target) (*Report, error) {
	if err := target.Check(); err != nil {
		return nil, err
	}
	dir := target.nearestFolder()
	// What a killed run left and we cannot remove does no harm.
	_, _ = atomicfile.Sweep(dir)
	spool, err := atomicfile.Scratch(dir)
	if err != nil {
		return nil, fmt.Errorf("%w; choose another place for the report", plan.Explain(target.Path, err))
	}
	return &Report{target: target, spool: spool, rows: bufio.NewWriter(spool)}, nil
}

// Close removes the spool.
func (r *Report) Close() { r.spool.Discard() }

// AddTrack enters a track that was made with a recipe.
func (r *Report) AddTrack(t scheduler.Track, recipe phasemill.Recipe) {
	row := trackRow(t)
	if t.Status == scheduler.Done {
		row.Concern = round(concernOf(t.Result))
		r.shortlist.offer(candidate{t, recipe, row.Concern})
	}
	if c := t.Colouration; c != nil {
		r.counts.Downmixes++
		r.counts.plainDB += c.PlainDB
		r.counts.outputDB += c.OutputDB
	}
	r.add(row)
}

// AddCheck enters a comparison of a back end with the reference.
func (r *Report) AddCheck(c Check) {
	r.counts.Checks++
	r.add(checkRow(c))
}

func (r *Report) add(row row) {
	switch row.Status {
	case string(scheduler.Skipped):
		r.counts.Skipped++
	case string(scheduler.Failed):
		if r.counts.Failed++; len(r.failures) < maxFailures {
			r.failures = append(r.failures, row.Error)
		}
	}
	// Marshal escapes "<", so no text can end the script element that holds it.
	text, err := json.Marshal(row)
	r.err = cmp.Or(r.err, err)
	_, _ = r.rows.Write(append(text, ",\n"...)) // Flush returns the error
}

// Overview is the top of the page.
type Overview struct {
	Headline string
	// Details are lines such as the command and the release.
	Details []string
	Totals  []Total
	// Notices concern the run and not one track.
	Notices []string
}

// Total is a figure with its name.
type Total struct{ Label, Value string }

// Write draws the pictures, and writes the page. If ctx is cancelled, it still
// writes the page, without the pictures that are not yet drawn.
func (r *Report) Write(ctx context.Context, overview Overview) error {
	if err := r.write(r.newPage(ctx, overview)); err != nil {
		return fmt.Errorf("the report was not written: %w", err)
	}
	return nil
}

func (r *Report) write(p page) error {
	// A run can take days, in which another file may have taken the name.
	if err := r.target.Check(); err != nil {
		return err
	}
	if err := r.commit(p); err != nil {
		return plan.Explain(r.target.Path, err)
	}
	return nil
}

func (r *Report) commit(p page) error {
	if err := cmp.Or(r.err, r.rows.Flush()); err != nil {
		return err
	}
	f, err := atomicfile.Create(r.target.Path)
	if err != nil {
		return err
	}
	defer f.Discard()
	if err := p.render(f, io.NewSectionReader(r.spool, 0, math.MaxInt64)); err != nil {
		return err
	}
	return f.Commit(true)
}
