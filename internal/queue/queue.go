// Package queue is the farm's side of NATS JetStream: its streams, subjects and
// messages, which docs/farm.md describes.
package queue

import (
	"context"
	"errors"
	"fmt"
	"net/http"
	"strings"
	"sync/atomic"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"
)

// Patience is how long a farm that has been reached may take to answer someone
// who is not in the middle of a run. It outlasts a cluster's election.
const Patience = 30 * time.Second

// Access says how to reach a farm.
type Access struct {
	// URL may list several servers of a cluster, with commas.
	URL   string
	Token string
	// These name files, and may be empty.
	Credentials, CA, Cert, Key string
	// Within, if set, is a server in this process, which stands in for the URL.
	Within nats.InProcessConnProvider
}

// Queue is a connection to a farm. It is safe for concurrent use.
type Queue struct {
	address string // without secrets
	notice  func(string)
	conn    *nats.Conn
	js      jetstream.JetStream

	jobs, results, runs jetstream.Stream
	consumer            jetstream.Consumer
	complained          atomic.Bool // that the farm does not answer
	seenRunning         atomic.Pointer[sighting]
}

// Connect reaches a farm, and sets it up if nobody has. From then on it
// reconnects for ever, and tells notice so from any goroutine.
func Connect(ctx context.Context, access Access, notice func(string)) (*Queue, error) {
	return connect(ctx, access, notice, nil)
}

// Setup makes a farm's streams, or changes their settings.
func Setup(ctx context.Context, access Access, settings Settings) error {
	q, err := connect(ctx, access, func(string) {}, &settings)
	if err == nil {
		q.Close()
	}
	return err
}

func connect(ctx context.Context, access Access, notice func(string), settings *Settings) (*Queue, error) {
	q := &Queue{address: redact(access.URL), notice: notice}
	var err error
	if q.conn, err = nats.Connect(access.URL, q.options(access)...); err != nil {
		return nil, q.explainConnect(access, err)
	}
	ctx, cancel := context.WithTimeout(ctx, Patience)
	defer cancel()
	if q.js, err = jetstream.New(q.conn, jetstream.WithPublishAsyncTimeout(publishTimeout)); err == nil {
		err = q.open(ctx, settings)
	}
	if err != nil {
		q.Close()
		return nil, err
	}
	return q, nil
}

func (q *Queue) options(a Access) []nats.Option {
	options := []nats.Option{
		nats.Name("phasemill"), nats.Timeout(5 * time.Second),
		nats.MaxReconnects(-1), nats.ReconnectWait(250 * time.Millisecond), nats.IgnoreAuthErrorAbort(),
		nats.PingInterval(5 * time.Second), nats.NoCallbacksAfterClientClose(),
		// What could not be sent is stale by the time that it could be.
		nats.ReconnectBufSize(-1),
		nats.DisconnectErrHandler(func(*nats.Conn, error) { q.complain("the connection is lost") }),
		nats.ErrorHandler(func(_ *nats.Conn, _ *nats.Subscription, err error) {
			if !errors.Is(err, nats.ErrSlowConsumer) { // only pulses are dropped so
				q.complain(err.Error())
			}
		}),
	}
	if a.Within != nil {
		options = append(options, nats.InProcessServer(a.Within))
	}
	if a.Token != "" {
		options = append(options, nats.Token(a.Token))
	}
	if a.Credentials != "" {
		options = append(options, nats.UserCredentials(a.Credentials))
	}
	if a.CA != "" {
		options = append(options, nats.RootCAs(a.CA))
	}
	if a.Cert != "" || a.Key != "" {
		options = append(options, nats.ClientCert(a.Cert, a.Key))
	}
	return options
}

// redact removes users, passwords and tokens from a list of URLs.
func redact(urls string) string {
	list := strings.Split(urls, ",")
	for i, url := range list {
		if at := strings.LastIndex(url, "@"); at >= 0 {
			scheme, _, ok := strings.Cut(url[:at], "://")
			if list[i] = url[at+1:]; ok {
				list[i] = scheme + "://" + list[i]
			}
		}
	}
	return strings.Join(list, ",")
}

func (q *Queue) explainConnect(access Access, err error) error {
	text := strings.TrimPrefix(err.Error(), "nats: ")
	switch {
	case errors.Is(err, nats.ErrAuthorization) || strings.Contains(strings.ToLower(text), "authorization"):
		return fmt.Errorf("the farm at %s refuses our credentials; set PHASEMILL_FARM_TOKEN to its token, or PHASEMILL_FARM_CREDS to a credentials file", q.address)
	case strings.Contains(text, "x509:"):
		return fmt.Errorf("the farm at %s is not trusted (%s); set PHASEMILL_FARM_CA to the certificate of its authority", q.address, text)
	case strings.HasPrefix(text, "parse "): // this error quotes the URL, secrets and all
		return fmt.Errorf("%s is not a farm's URL; give one like nats://127.0.0.1:4222", redact(access.URL))
	}
	return fmt.Errorf(`cannot reach the farm at %s (%s); check the URL, and that "batch farm serve" is running there`, q.address, text)
}

// Address returns the farm's URL, without secrets.
func (q *Queue) Address() string { return q.address }

// Close ends the connection.
func (q *Queue) Close() { q.conn.Close() }

// complain speaks once for each spell of trouble.
func (q *Queue) complain(cause string) {
	if !q.complained.Swap(true) {
		q.notice(fmt.Sprintf("the farm at %s does not answer (%s); trying until it does", q.address, cause))
	}
}

// retry repeats a request, which must be safe to repeat, through restarts and
// elections.
func (q *Queue) retry(ctx context.Context, request func(context.Context) error) error {
	const pause, quiet, longest = 100 * time.Millisecond, 3 * time.Second, time.Minute
	for start, timeout := time.Now(), 2*time.Second; ; {
		try, cancel := context.WithTimeout(ctx, timeout)
		err := request(try)
		if try.Err() != nil { // it may only be slow, as is the purge of a large run
			timeout = min(timeout*3/2, longest)
		}
		cancel()
		if !isPassing(err) {
			if q.conn.IsConnected() && q.complained.Swap(false) {
				q.notice("the farm answers again")
			}
			return err
		}
		if ctx.Err() == nil && time.Since(start) > quiet {
			q.complain(err.Error())
		}
		if !Sleep(ctx, pause) {
			return fmt.Errorf("the farm at %s does not answer (%w); see that JetStream is on, and that it has a server for each replica", q.address, err)
		}
	}
}

// The server's codes that the client has no names for.
const (
	codeNoPeers         jetstream.ErrorCode = 10005
	codeStoreFailed     jetstream.ErrorCode = 10077
	codeNoResources     jetstream.ErrorCode = 10023
	codeSubjectInFlight jetstream.ErrorCode = 10164
	codeStreamOffline   jetstream.ErrorCode = 10118
)

// isPassing reports whether an error says that there was no answer yet, as
// against an answer of no.
func isPassing(err error) bool {
	if api, ok := errors.AsType[*jetstream.APIError](err); ok {
		switch api.ErrorCode {
		case codeNoPeers, codeSubjectInFlight, codeStreamOffline:
			return true
		case codeStoreFailed, codeNoResources, jetstream.JSErrCodeJetStreamNotEnabled, jetstream.JSErrCodeJetStreamNotEnabledForAccount:
			return false
		}
		return api.Code == http.StatusServiceUnavailable || api.Code == http.StatusTooManyRequests
	}
	for _, passing := range []error{
		context.DeadlineExceeded, context.Canceled, nats.ErrTimeout, nats.ErrNoResponders, nats.ErrDisconnected,
		nats.ErrReconnectBufExceeded, nats.ErrConnectionReconnecting, jetstream.ErrNoStreamResponse,
	} {
		if errors.Is(err, passing) {
			return true
		}
	}
	return false
}

// Sleep reports false if ctx ended first.
func Sleep(ctx context.Context, d time.Duration) bool {
	select {
	case <-ctx.Done():
		return false
	case <-time.After(d):
		return true
	}
}
