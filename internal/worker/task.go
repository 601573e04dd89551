package worker

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"slices"
	"sync"
	"sync/atomic"
	"syscall"
	"time"

	"github.com/phasemill/phasemill"
	"github.com/phasemill/phasemill/internal/audio/ffmpeg"
	"github.com/phasemill/phasemill/internal/chain"
	"github.com/phasemill/phasemill/internal/job"
	"github.com/phasemill/phasemill/internal/kernel"
	"github.com/phasemill/phasemill/internal/pathtext"
	"github.com/phasemill/phasemill/internal/pool"
	"github.com/phasemill/phasemill/internal/queue"
	"github.com/phasemill/phasemill/internal/receipt"
	"github.com/phasemill/phasemill/internal/roots"
	"github.com/phasemill/phasemill/internal/stage"
)

const (
	maxTries = 4
	// A job that reports no progress for stallLimit, as on a mount that hangs, is
	// left for the farm to give to another worker.
	stallLimit = 15 * time.Minute
	// A job quicker than syncAfter is not worth a second wait for the disk, to
	// sync its receipt. After a power cut it may need --force, as in a journal.
	syncAfter = 100 * time.Millisecond
)

// errUnwanted ends a job that another worker has finished, or whose run is over.
var errUnwanted = errors.New("the job is no longer wanted")

// task is one delivery of a job. It is the job.Events of its own pool.
type task struct {
	*Worker
	delivery *queue.Delivery
	backends []*phasemill.Backend

	ctx      context.Context
	job      job.Job
	try      int
	backend  string
	outcome  job.Outcome
	asked    time.Time    // when the farm was first asked whether the job is wanted
	advanced atomic.Int64 // when it last made progress, in Unix seconds
}

// carryOut does the job under work, and tells the farm how it went under farm.
func (t *task) carryOut(stop, work, farm context.Context) {
	start := time.Now()
	t.advanced.Store(start.Unix())
	ctx, cancel := context.WithCancelCause(work)
	var lease sync.WaitGroup
	lease.Go(func() { t.keepLease(ctx, cancel) })
	t.ctx = ctx
	t.outcome.Err = t.attempt()
	if t.outcome.Err != nil {
		// The signal that stops us may be what killed the job's ffmpeg.
		t.outcome.Err = cmp.Or(context.Cause(ctx), stop.Err(), t.outcome.Err)
	}
	cancel(nil)
	lease.Wait()

	end, err := t.settle(farm)
	t.stats.end(t, end)
	log := t.Log.With("run", t.delivery.Run, "pass", t.delivery.Pass, "input", pathtext.Printable(string(t.job.Input)),
		"try", t.try, "backend", t.outcome.Backend, "seconds", time.Since(start).Seconds())
	if cause := cmp.Or(err, t.outcome.Err); cause != nil {
		log.Warn(string(end), "error", cause.Error())
	} else {
		log.Info(string(end))
	}
}

// beat is short enough that the loss of two in a row does no harm.
func (t *task) beat() time.Duration { return min(t.Queue.AckWait()/4, 2*time.Second) }

// keepLease keeps the job ours while it advances, and cancels it if it becomes
// unwanted.
func (t *task) keepLease(ctx context.Context, cancel context.CancelCauseFunc) {
	for queue.Sleep(ctx, t.beat()) {
		if time.Since(time.Unix(t.advanced.Load(), 0)) < stallLimit {
			t.delivery.Extend()
		}
		brief, end := context.WithTimeout(ctx, t.beat())
		if wanted, err := t.delivery.Wanted(brief); err == nil && !wanted {
			cancel(errUnwanted)
		}
		end()
	}
}

// farmError is a failure to ask the farm, which says nothing about the job.
type farmError struct{ error }

func (t *task) checkWanted() error {
	wanted, err := t.delivery.Wanted(t.ctx)
	switch {
	case err != nil:
		return farmError{err}
	case !wanted:
		return errUnwanted
	}
	return nil
}

// attempt sets t.outcome, but for its error.
func (t *task) attempt() (err error) {
	defer stage.Recover(&err)
	t.asked = time.Now()
	if err := t.checkWanted(); err != nil {
		return err
	}
	release, err := t.claimTry()
	if err != nil {
		return farmError{err}
	}
	defer release()
	if t.job, err = t.readJob(); err != nil {
		return err
	}
	if outcome, ok := receipt.Recall(t.job); ok && !t.job.LevelsOnly {
		t.outcome = outcome
		return nil
	}
	if t.try > maxTries {
		return fmt.Errorf("%s: given up after %d tries, in which its worker died or stopped answering; see the workers' logs, or try it without --farm",
			t.job.Input, maxTries)
	}
	t.advanced.Store(time.Now().Unix())
	// Approve decides what is replaced. Of two tries at once, neither may take
	// the other's files for a stranger's and withdraw its own.
	t.job.Overwrite = true
	if err := pool.New(t.threads(), t.backends, nil).Execute(t.ctx, []job.Job{t.job}, t); err != nil && t.outcome.Results == nil {
		return err
	}
	if t.outcome.Err == nil {
		// Without the times, whoever collects the receipt reads the files.
		_ = receipt.Confirm(t.job, t.outcome)
	}
	return t.outcome.Err
}

// claimTry sets t.try. The last has the worker to itself, so that a job is not
// given up because another beside it kills workers.
func (t *task) claimTry() (release func(), err error) {
	if t.try = 1; t.delivery.Again {
		t.try++
	}
	for ; t.try <= maxTries; t.try++ {
		units := int64(1)
		if t.try == maxTries {
			units = int64(len(t.slots))
		}
		if err := t.room.Acquire(t.ctx, units); err != nil {
			return nil, err
		}
		ours := t.try == 1
		if !ours {
			ours, err = t.delivery.ClaimTry(t.ctx, t.try)
		}
		if ours {
			return func() { t.room.Release(units) }, nil
		}
		if t.room.Release(units); err != nil {
			return nil, err
		}
	}
	return func() {}, nil
}

// readJob returns the job with this machine's paths, if all that it would read
// or write is inside the roots.
func (t *task) readJob() (job.Job, error) {
	j, err := queue.DecodeJob(t.delivery.Data, t.Roots.Resolve)
	if err != nil {
		return job.Job{}, err
	}
	implied := []string{string(j.Input) + chain.SidecarSuffix}
	for _, output := range j.Outputs {
		implied = append(implied, string(output)+chain.SidecarSuffix, receipt.Path(string(output)))
	}
	if info, err := os.Stat(string(j.Input)); err == nil && info.IsDir() {
		implied = implied[1:] // a folder has no sidecar, and may be a root itself
	}
	// Checking these free names also checks the folders, where temporaries go.
	for _, path := range implied {
		if err := t.Roots.Check(path); err != nil {
			return j, err
		}
	}
	return j, nil
}

// threads gives the last jobs of a queue the cores that no other job will take.
func (t *task) threads() int {
	return max(t.Cores/(t.stats.busy()+1+t.delivery.Behind), 1)
}

// Started is part of job.Events.
func (t *task) Started(_ int, backend string) {
	t.backend = backend
	t.Progress(0, 0)
}

// Progress is part of job.Events.
func (t *task) Progress(_ int, fraction float64) {
	t.advanced.Store(time.Now().Unix())
	t.stats.show(t, queue.Activity{Ticket: t.delivery.Ticket, Backend: t.backend, Fraction: fraction})
}

// Approve lets the files have their names, if the job is still wanted and they
// replace nothing of anybody else's.
func (t *task) Approve(_ int, results []phasemill.Result) error {
	// Within a beat of taking the job, nobody else can have been given it.
	if time.Since(t.asked) > t.beat() {
		if err := t.checkWanted(); err != nil {
			return err
		}
	}
	for i, result := range results {
		for _, f := range receipt.Files(result) {
			_, err := os.Lstat(f.Path)
			if err == nil && !slices.Contains(t.job.Replaces, pathtext.Path(f.Path)) && !receipt.Covers(string(t.job.Outputs[i]), f.Path) {
				return fmt.Errorf("%s: %w, and no earlier run made it; use --force to replace it", f.Path, fs.ErrExist)
			}
		}
	}
	return receipt.Announce(t.job, job.Outcome{Backend: t.backend, Results: results}, time.Since(t.asked) > syncAfter)
}

// Finished is part of job.Events.
func (t *task) Finished(_ int, outcome job.Outcome) { t.outcome = outcome }

// deviceFailed reports whether the slot's GPU failed, or had to be stood in for.
func (t *task) deviceFailed() bool {
	return errors.Is(t.outcome.Err, kernel.ErrDevice) || t.backend != "" && t.backend != t.backends[0].Name()
}

// settle tells the farm what has become of the job.
func (t *task) settle(ctx context.Context) (ending, error) {
	err := t.outcome.Err
	_, unasked := errors.AsType[farmError](err)
	switch {
	case errors.Is(err, errUnwanted):
		t.delivery.Drop(ctx)
		return dropped, nil
	case errors.Is(err, context.Canceled):
		defer t.delivery.HandBack(0)
		if t.try > 1 && t.backend != "" {
			return handedBack, t.delivery.ReturnTry(ctx, t.try)
		}
		return handedBack, nil
	case unasked || isPassing(err) && t.try < maxTries:
		t.delivery.HandBack(t.Queue.AckWait() / 6 * time.Duration(max(t.try, 1)))
		return postponed, nil
	}
	end := done
	if err != nil {
		end = failed
	}
	return end, t.delivery.Finish(ctx, queue.NewResult(t.Name, t.job, t.outcome))
}

// isPassing reports whether another try, or another worker, may fare better.
func isPassing(err error) bool {
	return slices.ContainsFunc([]error{
		queue.ErrNewer, roots.ErrUnknown, kernel.ErrDevice, ffmpeg.ErrMissing, fs.ErrNotExist,
		syscall.EIO, syscall.ESTALE, syscall.ETIMEDOUT, syscall.ENOTCONN, syscall.ENOMEM, syscall.EMFILE,
	}, func(passing error) bool { return errors.Is(err, passing) })
}
