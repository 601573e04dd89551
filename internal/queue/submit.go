package queue

import (
	"context"
	"fmt"
	"iter"
	"strings"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"

	"github.com/phasemill/phasemill/internal/pathtext"
)

const (
	// publishWindow is how many jobs are on their way before an answer is awaited.
	publishWindow  = 256
	publishTimeout = 5 * time.Second
	// headerBytes leaves room in a message for its headers.
	headerBytes = 1 << 10
)

// MaxBytes returns the size of the largest message that the farm takes.
func (q *Queue) MaxBytes() int { return int(q.conn.MaxPayload()) - headerBytes }

// Enqueue stores jobs in order. One whose ticket is in the queue already, waiting
// or being worked on, is left as it is.
func (q *Queue) Enqueue(ctx context.Context, jobs iter.Seq2[Ticket, []byte]) error {
	type sent struct {
		subject string
		data    []byte
		answer  jetstream.PubAckFuture // nil if it could not be sent
	}
	var window []sent
	settle := func(leave int) error {
		for ; len(window) > leave; window = window[1:] {
			if s := window[0]; !isStored(ctx, s.answer) {
				if _, err := q.put(ctx, s.subject, s.data, 0); err != nil {
					return fmt.Errorf("the farm takes no more jobs: %w", err)
				}
			}
		}
		return nil
	}
	for ticket, data := range jobs {
		s := sent{subject: jobSubjects + ticket.String(), data: data}
		s.answer, _ = q.js.PublishAsync(s.subject, data, jetstream.WithExpectLastSequencePerSubject(0))
		window = append(window, s)
		if err := settle(publishWindow); err != nil {
			return err
		}
	}
	return settle(0)
}

func isStored(ctx context.Context, answer jetstream.PubAckFuture) bool {
	if answer == nil {
		return false
	}
	select {
	case <-answer.Ok():
		return true
	case err := <-answer.Err():
		return isTaken(err)
	case <-ctx.Done():
		return false
	}
}

// HasJobs reports whether any job of a run is waiting or being worked on.
func (q *Queue) HasJobs(ctx context.Context, id string) (bool, error) {
	found, err := q.first(ctx, q.jobs, jobSubjects+id+".>", 1)
	return len(found) > 0, err
}

// Answer is a result, with the key of its job's ticket.
type Answer struct {
	Key string
	Result
}

// Follow sends the results of a run's pass until ctx ends, beginning with the
// backlog of those that are stored already.
func (q *Queue) Follow(ctx context.Context, run *Run) (_ <-chan Answer, backlog int, err error) {
	prefix := resultSubjects + Ticket{Run: run.ID, Pass: run.Pass}.String()
	answers := make(chan Answer, publishWindow)
	deliver := func(msg jetstream.Msg) {
		answer := Answer{Key: strings.TrimPrefix(msg.Subject(), prefix)}
		if err := decode("result", msg.Data(), &answer.Result); err != nil {
			answer.Result = Result{Error: pathtext.Path(err.Error())}
		}
		select {
		case answers <- answer:
		case <-ctx.Done():
		}
	}
	var consumer jetstream.Consumer
	err = q.retry(ctx, func(ctx context.Context) (err error) {
		consumer, err = q.results.OrderedConsumer(ctx, jetstream.OrderedConsumerConfig{
			FilterSubjects: []string{prefix + "*"}, InactiveThreshold: time.Minute,
		})
		return err
	})
	if err != nil {
		return nil, 0, err
	}
	backlog = int(consumer.CachedInfo().NumPending)
	consuming, err := consumer.Consume(deliver, jetstream.PullHeartbeat(2*time.Second))
	if err != nil {
		return nil, 0, err
	}
	context.AfterFunc(ctx, consuming.Stop)
	return answers, backlog, nil
}

// Forget removes a job's result, so that the job can be done again.
func (q *Queue) Forget(ctx context.Context, ticket Ticket) error {
	return q.purge(ctx, q.results, resultSubjects+ticket.String())
}

// Pulses sends the workers' pulses until ctx ends. Those that find the reader
// busy are dropped.
func (q *Queue) Pulses(ctx context.Context) (<-chan Pulse, error) {
	pulses := make(chan Pulse, 1024)
	sub, err := q.conn.Subscribe(pulseSubject, func(msg *nats.Msg) {
		var p Pulse
		if decode("pulse", msg.Data, &p) == nil {
			select {
			case pulses <- p:
			default:
			}
		}
	})
	if err != nil {
		return nil, err
	}
	// It fails only on a connection that is closed, and has no subscriptions.
	context.AfterFunc(ctx, func() { _ = sub.Unsubscribe() })
	return pulses, nil
}
