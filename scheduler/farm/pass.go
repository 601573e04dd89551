package farm

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/phasemill/phasemill/internal/job"
	"github.com/phasemill/phasemill/internal/journal"
	"github.com/phasemill/phasemill/internal/queue"
)

const (
	// lookEvery is how often the run's record is read. Silences count in looks.
	lookEvery = time.Second
	// After so many looks without a result, the queue may have lost something.
	looksWithoutResult = 3
	// After so many without a pulse, and then every minute, the user is told.
	looksWithoutWorker, looksBetweenNotices = 3, 60
	// finishers enter results in the journal, which waits on the shared storage.
	finishers = 8
)

// pass is the state of one Execute. Only that call's goroutine changes it.
type pass struct {
	*submitter
	name   queue.Pass
	jobs   []job.Job
	events job.Events

	keys      []string       // by job
	awaited   map[string]int // from key to job
	shown     map[int]string // the back ends of the jobs that have Started
	finishing errgroup.Group

	sinceResult, sincePulse int // in looks
	sawWorker               bool
}

func newPass(s *submitter, jobs []job.Job, events job.Events) *pass {
	p := &pass{
		submitter: s, name: queue.Making, jobs: jobs, events: events,
		keys: make([]string, len(jobs)), awaited: make(map[string]int, len(jobs)), shown: map[int]string{},
	}
	if jobs[0].LevelsOnly {
		p.name = queue.Measuring
	}
	p.finishing.SetLimit(finishers)
	for i, j := range jobs {
		input, _ := s.roots.Refer(string(j.Input)) // encode reports the error
		p.keys[i] = journal.Digest(fmt.Appendln(nil, input, j.Keys))
		// One file that is listed under two names still makes two jobs.
		for _, taken := p.awaited[p.keys[i]]; taken; _, taken = p.awaited[p.keys[i]] {
			p.keys[i] = journal.Digest([]byte(p.keys[i]))
		}
		p.awaited[p.keys[i]] = i
	}
	return p
}

func (p *pass) ticket(index int) queue.Ticket {
	return queue.Ticket{Run: p.run.ID, Pass: p.name, Key: p.keys[index]}
}

// errLost ends a round whose jobs are neither queued nor heard of.
var errLost = errors.New("jobs or results are lost")

// complete returns when every job has finished, or is queued if we detach.
func (p *pass) complete(ctx context.Context) error {
	defer p.finishing.Wait() //nolint:errcheck // finishers return no errors
	for {
		if err := p.round(ctx); !errors.Is(err, errLost) {
			return err
		}
	}
}

// round reads the results from their start, queues the jobs that have none, and
// follows them. So it makes good whatever a server has lost.
func (p *pass) round(ctx context.Context) error {
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	pulses, err := p.queue.Pulses(ctx)
	if err != nil {
		return err
	}
	p.run.Pass, p.sinceResult = p.name, 0
	answers, backlog, err := p.queue.Follow(ctx, p.run)
	if err != nil {
		return err
	}
	if err := p.catchUp(ctx, answers, backlog); err != nil {
		return err
	}
	queued, unsendable := make(chan error, 1), make(chan refusal)
	due := slices.Sorted(maps.Values(p.awaited))
	go func() { queued <- p.enqueue(ctx, due, unsendable) }()

	looks := time.NewTicker(lookEvery)
	defer looks.Stop()
	for err == nil && len(p.awaited) > 0 && (queued != nil || !p.mayDetach()) {
		select {
		case <-ctx.Done():
			err = ctx.Err()
		case err = <-queued:
			queued = nil
		case r := <-unsendable:
			p.finish(r.index, job.Outcome{Err: r.err})
		case a := <-answers:
			p.accept(a)
		case pulse := <-pulses:
			p.show(pulse)
		case <-looks.C:
			err = p.look(ctx, queued == nil)
		}
	}
	return err
}

// mayDetach waits for word of whether the farm has a worker.
func (p *pass) mayDetach() bool {
	return p.detach && p.name == queue.Making && (p.sawWorker || p.sincePulse >= looksWithoutWorker)
}

// catchUp takes the results that are stored already, and saves the run's record.
func (p *pass) catchUp(ctx context.Context, answers <-chan queue.Answer, backlog int) error {
	const patience = 10 * time.Second
	ended := 0
	for range backlog {
		var a queue.Answer
		select {
		case <-ctx.Done():
			return ctx.Err()
		case <-time.After(patience):
			return errLost
		case a = <-answers:
		}
		if i, ok := p.awaited[a.Key]; ok && isStale(p.jobs[i], a.Result) {
			if err := p.queue.Forget(ctx, p.ticket(i)); err != nil {
				return err
			}
			continue
		}
		p.accept(a)
		ended++
	}
	p.run.Total = ended + len(p.awaited)
	return p.queue.SaveRun(ctx, p.run)
}

// isStale reports whether an output has been removed or changed since its result.
func isStale(j job.Job, r queue.Result) bool {
	for i, made := range r.Made[:min(len(r.Made), len(j.Outputs))] {
		if made.Valid() && !made.Intact(string(j.Outputs[i])) {
			return true
		}
	}
	return false
}

// refusal is a job that cannot be sent.
type refusal struct {
	index int
	err   error
}

// enqueue runs beside the round, and reads only what does not change.
func (p *pass) enqueue(ctx context.Context, due []int, unsendable chan<- refusal) error {
	return p.queue.Enqueue(ctx, func(yield func(queue.Ticket, []byte) bool) {
		for _, i := range due {
			data, err := p.encode(p.jobs[i])
			if err == nil && (ctx.Err() != nil || !yield(p.ticket(i), data)) {
				return
			} else if err != nil {
				select {
				case unsendable <- refusal{i, err}:
				case <-ctx.Done():
					return
				}
			}
		}
	})
}

func (p *pass) encode(j job.Job) ([]byte, error) {
	if j.Stream {
		return nil, fmt.Errorf("%s: %w", j.Input, errStream)
	}
	data, err := queue.EncodeJob(j, p.roots.Refer)
	if limit := p.queue.MaxBytes(); limit > 0 && len(data) > limit {
		return nil, fmt.Errorf("%s: its job has %d bytes, and the farm takes %d; raise the server's max_payload", j.Input, len(data), limit)
	}
	return data, err
}

func (p *pass) accept(a queue.Answer) {
	p.sinceResult, p.sawWorker = 0, true
	if i, ok := p.awaited[a.Key]; ok {
		p.finish(i, a.Outcome(p.jobs[i]))
	}
}

// finish reports a job, unless that has been done.
func (p *pass) finish(index int, outcome job.Outcome) {
	if _, ok := p.awaited[p.keys[index]]; !ok {
		return
	}
	delete(p.awaited, p.keys[index])
	delete(p.shown, index)
	p.finishing.Go(func() error {
		p.events.Finished(index, outcome)
		return nil
	})
}

// show passes on the progress of those of a worker's jobs that are ours.
func (p *pass) show(pulse queue.Pulse) {
	p.sincePulse, p.sawWorker = 0, true
	for _, a := range pulse.Running {
		i, ok := p.awaited[a.Key]
		if !ok || a.Ticket != p.ticket(i) {
			continue
		}
		if where := a.Backend + " on " + pulse.Name; p.shown[i] != where {
			p.shown[i] = where
			p.events.Started(i, where)
		}
		p.events.Progress(i, min(max(a.Fraction, 0), 1))
	}
}

// look sees that the run is still going, and that somebody is working on it.
func (p *pass) look(ctx context.Context, allQueued bool) error {
	if running, err := p.queue.IsRunning(ctx, p.run.ID); err != nil {
		return fmt.Errorf("%w; run the same command again to finish", err)
	} else if !running {
		return fmt.Errorf("run %s was cancelled, or the farm has lost its store; run the same command again to finish", p.run.ID)
	}
	if p.sincePulse++; p.sincePulse%looksBetweenNotices == looksWithoutWorker {
		p.notice(fmt.Sprintf(`the farm has no workers, so %d jobs wait; start one with "batch farm work --farm %s --root %s=DIR"`,
			len(p.awaited), p.queue.Address(), strings.Join(p.roots.Names(), "=DIR --root ")))
	}
	if p.sinceResult++; !allQueued || p.sinceResult%looksWithoutResult != 0 {
		return nil
	}
	busy, err := p.queue.HasJobs(ctx, p.run.ID)
	if err == nil && !busy {
		return errLost
	}
	return err
}
