package queue

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"
	"time"
)

const failuresKept = 10

// runSubject is the same for all runs of one command, so that there is only one
// at a time.
func runSubject(id string) string {
	command, _, _ := strings.Cut(id, "-")
	return runSubjects + command
}

// FindRun returns the record for the command that an ID begins with, or nil.
func (q *Queue) FindRun(ctx context.Context, id string) (*Run, error) {
	msg, err := q.last(ctx, q.runs, runSubject(id))
	if msg == nil {
		return nil, err
	}
	run := &Run{sequence: msg.Sequence}
	return run, decode("run", msg.Data, run)
}

// IsRunning reports false once a run has finished or been cancelled.
func (q *Queue) IsRunning(ctx context.Context, id string) (bool, error) {
	run, err := q.FindRun(ctx, id)
	if errors.Is(err, ErrNewer) {
		return true, nil // so that its jobs are refused, and its submitter hears why
	}
	return err == nil && run != nil && run.ID == id && run.State == Running, err
}

// SaveRun stores a record, unless somebody else has changed it since it was read.
func (q *Queue) SaveRun(ctx context.Context, run *Run) error {
	run.Version = Version
	data, err := json.Marshal(run)
	if err != nil {
		return err
	}
	subject := runSubject(run.ID)
	if run.sequence, err = q.put(ctx, subject, data, run.sequence); err != nil || run.sequence != 0 {
		return err
	}
	// What got there first may be our own request, whose answer was lost.
	msg, err := q.last(ctx, q.runs, subject)
	if msg != nil && slices.Equal(msg.Data, data) {
		run.sequence = msg.Sequence
	} else if err == nil {
		err = fmt.Errorf("run %s was cancelled or taken over meanwhile; run the command again", run.ID)
	}
	return err
}

// EndRun stops a run, clears its jobs and results, and moves its record to the
// history. If that is cut short, a second call completes it.
func (q *Queue) EndRun(ctx context.Context, run *Run, state State) error {
	if run.State == Running {
		var err error
		if run.Failures, err = q.failures(ctx, run.ID); err != nil {
			return err
		}
		run.State, run.Ended = state, time.Now().UTC()
		if err := q.SaveRun(ctx, run); err != nil {
			return err
		}
	}
	if err := q.purge(ctx, q.jobs, jobSubjects+run.ID+".>"); err != nil {
		return err
	}
	if err := q.purge(ctx, q.results, "phasemill.*."+run.ID+".>"); err != nil {
		return err
	}
	data, err := json.Marshal(run)
	if err != nil {
		return err
	}
	err = q.retry(ctx, func(ctx context.Context) error {
		_, err := q.js.Publish(ctx, historySubject, data)
		return err
	})
	if err != nil {
		return err
	}
	return q.purge(ctx, q.runs, runSubject(run.ID))
}

func (q *Queue) failures(ctx context.Context, id string) ([]Failure, error) {
	msgs, err := q.first(ctx, q.results, failureSubjects+id+".>", failuresKept)
	var failures []Failure
	for _, msg := range msgs {
		var f Failure
		if decode("failure", msg.Data, &f) == nil {
			failures = append(failures, f)
		}
	}
	return failures, err
}

// Runs returns the runs that are going and the last that ended, oldest first.
func (q *Queue) Runs(ctx context.Context) ([]*Run, error) {
	msgs, err := q.first(ctx, q.runs, "phasemill.>", math.MaxInt)
	if err != nil {
		return nil, err
	}
	newest := map[string]*Run{}
	for _, msg := range msgs {
		run := &Run{sequence: msg.Sequence}
		if err := decode("run", msg.Data, run); err != nil {
			return nil, err
		}
		newest[run.ID] = run
	}
	runs := slices.SortedFunc(maps.Values(newest), func(a, b *Run) int { return a.Started.Compare(b.Started) })
	for _, run := range runs {
		if run.State == Running {
			if err := q.tally(ctx, run); err != nil {
				return nil, err
			}
		}
	}
	return runs, nil
}

// tally fills in what is not stored while a run is going.
func (q *Queue) tally(ctx context.Context, run *Run) (err error) {
	all := Ticket{run.ID, run.Pass, "*"}.String()
	if run.Failed, err = q.count(ctx, failureSubjects+all); err != nil {
		return err
	}
	ended, err := q.count(ctx, resultSubjects+all)
	if err != nil {
		return err
	}
	run.Done = ended - run.Failed
	run.Failures, err = q.failures(ctx, run.ID)
	return err
}

// Cancel ends the one running run whose ID begins with prefix.
func (q *Queue) Cancel(ctx context.Context, prefix string) (*Run, error) {
	runs, err := q.Runs(ctx)
	if err != nil {
		return nil, err
	}
	runs = slices.DeleteFunc(runs, func(r *Run) bool { return r.State != Running || !strings.HasPrefix(r.ID, prefix) })
	if len(runs) != 1 || prefix == "" {
		return nil, fmt.Errorf(`%d of the runs that are going have an ID that begins with %q; "batch farm status" lists them`, len(runs), prefix)
	}
	return runs[0], q.EndRun(ctx, runs[0], Cancelled)
}
