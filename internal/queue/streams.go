package queue

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/nats-io/nats.go/jetstream"
)

// Subjects begin with one of these. A run's ID comes next, but for the last three.
const (
	jobSubjects     = "phasemill.job."
	resultSubjects  = "phasemill.result."
	failureSubjects = "phasemill.failure."
	trySubjects     = "phasemill.try."
	runSubjects     = "phasemill.run."
	historySubject  = "phasemill.history"
	pulseSubject    = "phasemill.pulse"
)

const (
	// DefaultAckWait is how long a worker may be silent before its job moves on.
	DefaultAckWait = 30 * time.Second

	consumerName = "workers"
	historyRuns  = 20
	// maxSlots bounds the jobs in hand, and the requests for one, over all workers.
	maxSlots = 1 << 20
)

// Settings are those of a farm as a whole.
type Settings struct {
	// Replicas defaults to 3 on a cluster, and to 1 otherwise.
	Replicas int
	AckWait  time.Duration
}

// open finds the streams and the consumer, or makes them. With settings, it
// changes those that exist.
func (q *Queue) open(ctx context.Context, settings *Settings) error {
	s := cmp.Or(settings, new(Settings))
	replicas := s.Replicas
	if replicas == 0 && q.conn.ConnectedClusterName() != "" {
		replicas = 3
	}
	for _, stream := range []struct {
		handle *jetstream.Stream
		config jetstream.StreamConfig
	}{
		{&q.runs, jetstream.StreamConfig{
			Name: "PHASEMILL_RUNS", Subjects: []string{runSubjects + "*", historySubject}, MaxMsgsPerSubject: historyRuns,
		}},
		{&q.results, jetstream.StreamConfig{
			Name: "PHASEMILL_RESULTS", Subjects: []string{resultSubjects + ">", failureSubjects + ">", trySubjects + ">"}, Discard: jetstream.DiscardNew,
		}},
		{&q.jobs, jetstream.StreamConfig{
			Name: "PHASEMILL_JOBS", Subjects: []string{jobSubjects + ">"}, Discard: jetstream.DiscardNew, Retention: jetstream.WorkQueuePolicy,
		}},
	} {
		// Direct reads stay off: a replica that lags would deny a run that has begun.
		stream.config.Replicas = replicas
		err := q.retry(ctx, func(ctx context.Context) (err error) {
			*stream.handle, err = q.js.Stream(ctx, stream.config.Name)
			if errors.Is(err, jetstream.ErrStreamNotFound) || err == nil && settings != nil {
				*stream.handle, err = q.js.CreateOrUpdateStream(ctx, stream.config)
			}
			return err
		})
		if err != nil {
			return fmt.Errorf("cannot set up the stream %s: %w", stream.config.Name, err)
		}
	}
	return q.retry(ctx, func(ctx context.Context) (err error) {
		q.consumer, err = q.jobs.Consumer(ctx, consumerName)
		if errors.Is(err, jetstream.ErrConsumerNotFound) || err == nil && settings != nil {
			// Workers count the tries, since a job that the server gave up has no result.
			q.consumer, err = q.jobs.CreateOrUpdateConsumer(ctx, jetstream.ConsumerConfig{
				Durable: consumerName, AckPolicy: jetstream.AckExplicitPolicy, AckWait: cmp.Or(s.AckWait, DefaultAckWait),
				MaxDeliver: -1, MaxAckPending: maxSlots, MaxWaiting: maxSlots,
			})
		}
		return err
	})
}

// AckWait returns how long a worker may be silent before its job moves on.
func (q *Queue) AckWait() time.Duration { return q.consumer.CachedInfo().Config.AckWait }

// put stores a message if the last one of its subject has the sequence number
// after, where 0 stands for none. It returns the new number, or 0 if another
// message got there first.
func (q *Queue) put(ctx context.Context, subject string, data []byte, after uint64) (sequence uint64, err error) {
	err = q.retry(ctx, func(ctx context.Context) error {
		ack, err := q.js.Publish(ctx, subject, data, jetstream.WithExpectLastSequencePerSubject(after))
		if err == nil {
			sequence = ack.Sequence
		} else if isTaken(err) {
			return nil
		}
		return err
	})
	return sequence, err
}

func isTaken(err error) bool {
	api, ok := errors.AsType[*jetstream.APIError](err)
	return ok && api.ErrorCode == jetstream.JSErrCodeStreamWrongLastSequence
}

// last returns the newest message of a subject, or nil.
func (q *Queue) last(ctx context.Context, stream jetstream.Stream, subject string) (*jetstream.RawStreamMsg, error) {
	return q.get(ctx, func(ctx context.Context) (*jetstream.RawStreamMsg, error) {
		return stream.GetLastMsgForSubject(ctx, subject)
	})
}

// first returns the oldest messages that match a filter, up to a limit.
func (q *Queue) first(ctx context.Context, stream jetstream.Stream, filter string, limit int) ([]*jetstream.RawStreamMsg, error) {
	var found []*jetstream.RawStreamMsg
	for from := uint64(1); len(found) < limit; {
		msg, err := q.get(ctx, func(ctx context.Context) (*jetstream.RawStreamMsg, error) {
			return stream.GetMsg(ctx, from, jetstream.WithGetMsgSubject(filter))
		})
		if msg == nil {
			return found, err
		}
		found, from = append(found, msg), msg.Sequence+1
	}
	return found, nil
}

func (q *Queue) get(ctx context.Context, request func(context.Context) (*jetstream.RawStreamMsg, error)) (msg *jetstream.RawStreamMsg, err error) {
	err = q.retry(ctx, func(ctx context.Context) (err error) {
		if msg, err = request(ctx); errors.Is(err, jetstream.ErrMsgNotFound) {
			return nil
		}
		return err
	})
	return msg, err
}

func (q *Queue) purge(ctx context.Context, stream jetstream.Stream, filter string) error {
	return q.retry(ctx, func(ctx context.Context) error { return stream.Purge(ctx, jetstream.WithPurgeSubject(filter)) })
}

// count returns how many messages of the results match a filter, without reading them.
func (q *Queue) count(ctx context.Context, filter string) (n int, err error) {
	err = q.retry(ctx, func(ctx context.Context) error {
		consumer, err := q.results.CreateConsumer(ctx, jetstream.ConsumerConfig{
			FilterSubject: filter, AckPolicy: jetstream.AckNonePolicy, InactiveThreshold: time.Second, MemoryStorage: true, Replicas: 1,
		})
		if err == nil {
			n = int(consumer.CachedInfo().NumPending)
		}
		return err
	})
	return n, err
}
