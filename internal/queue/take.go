package queue

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"strings"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"

	"github.com/phasemill/phasemill/internal/pathtext"
)

const (
	// PulseEvery is how often a worker says that it is there.
	PulseEvery = 500 * time.Millisecond
	// takeWait is short, so that a worker that stops need not abandon a request
	// to which a job may be on its way.
	takeWait = 2 * time.Second
	// sightingLasts is well below the shortest acknowledgement wait.
	sightingLasts = 100 * time.Millisecond
)

// Delivery is a job in a worker's hands.
type Delivery struct {
	Ticket
	Data []byte
	// Again says that a worker has had it before. Behind counts the jobs waiting.
	Again  bool
	Behind int

	q   *Queue
	msg jetstream.Msg
}

// Take returns the next job, or nil if none comes in a few seconds. It fetches
// no more than one, since a job's clock runs from when it is handed out.
func (q *Queue) Take() (*Delivery, error) {
	msg, err := q.consumer.Next(jetstream.FetchMaxWait(takeWait))
	if errors.Is(err, nats.ErrTimeout) {
		return nil, nil
	} else if err != nil {
		return nil, err
	}
	meta, err := msg.Metadata()
	if err != nil {
		return nil, err
	}
	return &Delivery{
		Ticket: parseTicket(strings.TrimPrefix(msg.Subject(), jobSubjects)), Data: msg.Data(),
		Again: meta.NumDelivered > 1, Behind: int(meta.NumPending), q: q, msg: msg,
	}, nil
}

// Repair waits until the farm answers, and sets it up anew if it has lost its store.
func (q *Queue) Repair(ctx context.Context) error {
	// Handles are only names, so ours stay good, and those of the copy are dropped.
	spare := &Queue{address: q.address, notice: func(string) {}, conn: q.conn, js: q.js}
	return spare.open(ctx, nil)
}

// Wanted reports false if the job has a result, or its run has ended.
func (d *Delivery) Wanted(ctx context.Context) (bool, error) {
	// In this order, because a run ends before its results are cleared.
	if result, err := d.q.last(ctx, d.q.results, resultSubjects+d.String()); result != nil || err != nil {
		return false, err
	}
	// One answer serves for a moment for all new jobs, which may be very many.
	if seen := d.q.seenRunning.Load(); !d.Again && seen != nil && seen.run == d.Run && time.Since(seen.at) < sightingLasts {
		return true, nil
	}
	asked := time.Now()
	running, err := d.q.IsRunning(ctx, d.Run)
	if running {
		d.q.seenRunning.Store(&sighting{d.Run, asked})
	}
	return running, err
}

// sighting is a moment at which a run was going.
type sighting struct {
	run string
	at  time.Time
}

// Extend restarts the job's clock. If that is lost, the next call does it.
func (d *Delivery) Extend() { _ = d.msg.InProgress() }

func (d *Delivery) trySubject(try int) string { return fmt.Sprint(trySubjects, d.Ticket, ".", try) }

// ClaimTry reports false if a try of this number has been made already.
func (d *Delivery) ClaimTry(ctx context.Context, try int) (bool, error) {
	sequence, err := d.q.put(ctx, d.trySubject(try), nil, 0)
	return sequence != 0, err
}

// ReturnTry undoes ClaimTry.
func (d *Delivery) ReturnTry(ctx context.Context, try int) error {
	return d.q.purge(ctx, d.q.results, d.trySubject(try))
}

// HandBack has the job delivered again after a delay. If the request is lost,
// the job's clock does the same.
func (d *Delivery) HandBack(delay time.Duration) { _ = d.msg.NakWithDelay(delay) }

// Finish stores a result, unless another worker's is there first, and takes the
// job off the queue.
func (d *Delivery) Finish(ctx context.Context, result Result) error {
	data, err := json.Marshal(result)
	if err == nil && len(data) > d.q.MaxBytes() {
		err = fmt.Errorf("it has %d bytes; raise the server's max_payload", len(data))
	}
	if err != nil {
		result = Result{Version: Version, Worker: result.Worker, Error: pathtext.Path("the result cannot be sent: " + err.Error())}
		data, _ = json.Marshal(result) // it holds only strings
	}
	sequence, err := d.q.put(ctx, resultSubjects+d.String(), data, 0)
	if sequence != 0 && result.Error != "" {
		data, _ = json.Marshal(Failure{Version, result.Worker, result.Error})
		_, err = d.q.put(ctx, failureSubjects+d.String(), data, 0)
	}
	if err == nil {
		d.Drop(ctx)
	}
	return err
}

// Drop takes the job off the queue. It asks only once: a server that has
// restarted, and forgotten the delivery, never answers. The job then comes
// again, and is found not to be wanted.
func (d *Delivery) Drop(ctx context.Context) {
	ctx, cancel := context.WithTimeout(ctx, takeWait)
	defer cancel()
	_ = d.msg.DoubleAck(ctx)
}

// Announce sends a pulse, if there is a connection.
func (q *Queue) Announce(p Pulse) {
	p.Version = Version
	if data, err := json.Marshal(p); err == nil {
		_ = q.conn.Publish(pulseSubject, data)
	}
}

// Flush waits a moment for the server to have all that was sent.
func (q *Queue) Flush() { _ = q.conn.FlushTimeout(500 * time.Millisecond) }
