// Package farm lets scheduler.Run use the workers of a farm in place of this
// machine's cores. The audio lies on storage that all machines share, and NATS
// JetStream carries the jobs and their results. See docs/farm.md.
package farm

import (
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"strings"
	"time"

	"github.com/phasemill/phasemill/internal/job"
	"github.com/phasemill/phasemill/internal/journal"
	"github.com/phasemill/phasemill/internal/pathtext"
	"github.com/phasemill/phasemill/internal/plan"
	"github.com/phasemill/phasemill/internal/queue"
	"github.com/phasemill/phasemill/internal/roots"
	"github.com/phasemill/phasemill/scheduler"
)

// Options say how to reach a farm and its storage.
type Options struct {
	// URL is the server's, or those of a cluster's servers with commas between.
	URL string
	// Roots say where this machine has the shared storage, as DIR or NAME=DIR.
	Roots []string

	// Token is the server's, if it has one.
	Token string
	// These name a NATS credentials file and, in PEM, the authority that signed
	// the server's certificate, our certificate and its key. All may be empty.
	CredentialsFile, CAFile, CertFile, KeyFile string

	// Detach makes a run return once its jobs are queued, with their outputs
	// counted in Summary.Remaining. The same run again collects them.
	Detach bool
	// OnNotice is told what concerns the farm, from any goroutine. It may be nil.
	OnNotice func(text string)
}

// Connect returns a farm's workers, for one run at a time, and what ends the
// connection. If a run's context is cancelled the farm goes on with it, and the
// same run again picks it up.
func Connect(ctx context.Context, options Options) (workers scheduler.Workers, release func(), err error) {
	s := &submitter{detach: options.Detach, notice: options.OnNotice}
	if s.notice == nil {
		s.notice = func(string) {}
	}
	if s.roots, err = roots.Parse(options.Roots); err != nil {
		return nil, nil, err
	}
	s.queue, err = queue.Connect(ctx, queue.Access{
		URL: options.URL, Token: options.Token,
		Credentials: options.CredentialsFile, CA: options.CAFile, Cert: options.CertFile, Key: options.KeyFile,
	}, s.notice)
	if err != nil {
		return nil, nil, err
	}
	return s, s.queue.Close, nil
}

// submitter is a job.Remote.
type submitter struct {
	queue  *queue.Queue
	roots  *roots.Set
	detach bool
	notice func(string)

	fresh    queue.Run  // the record, should the run prove to be new
	run      *queue.Run // nil until there is a job
	detached bool
}

var errStream = errors.New("a farm cannot read or write a pipe; name files on the shared storage, or leave out --farm")

// Begin implements job.Remote.
func (s *submitter) Begin(c job.Command) error {
	s.run, s.detached = nil, false
	s.fresh = queue.Run{State: queue.Running, Settings: c.Settings, Started: time.Now().UTC()}
	var places []string
	for _, input := range c.Inputs {
		list, isList := strings.CutPrefix(input, "@")
		ref, err := s.refer(list)
		if err != nil && !isList {
			return err
		} else if err != nil { // only we read a list, so it may be anywhere
			ref = plan.Absolute(list)
		}
		places = append(places, ref)
	}
	for _, output := range c.Outputs {
		ref, err := s.refer(output)
		if err != nil {
			return err
		}
		places, s.fresh.Outputs = append(places, ref), append(s.fresh.Outputs, pathtext.Path(ref))
	}
	for _, path := range c.Files {
		if _, err := s.refer(path); err != nil {
			return err
		}
	}
	s.fresh.ID = fmt.Sprintf("%.12s-%06x", journal.Digest([]byte(strings.Join(places, "\x00"))), rand.N(1<<24))
	return nil
}

// refer returns one reference for all spellings of a path that the user typed.
func (s *submitter) refer(path string) (string, error) {
	if path == plan.Stdio {
		return "", errStream
	}
	return s.roots.Refer(path)
}

// join sets s.run: to the run that this command left going, or else a new one.
func (s *submitter) join(ctx context.Context) error {
	run, err := s.queue.FindRun(ctx, s.fresh.ID)
	if err != nil || run == nil {
		s.run = &s.fresh
		return err
	}
	if run.State == queue.Running && run.Settings == s.fresh.Settings {
		s.notice("picking up run " + run.ID)
		s.run = run
		return nil
	}
	busy, err := s.queue.HasJobs(ctx, run.ID)
	switch {
	case err != nil:
		return err
	case busy && run.State == queue.Running:
		return fmt.Errorf(`run %s is making the same outputs with other settings; wait for it, or stop it with "batch farm cancel %[1]s"`, run.ID)
	}
	s.run = &s.fresh
	return s.queue.EndRun(ctx, run, queue.Finished)
}

// Execute implements job.Workers.
func (s *submitter) Execute(ctx context.Context, jobs []job.Job, events job.Events) error {
	if len(jobs) == 0 {
		return nil
	}
	if s.run == nil {
		if err := s.join(ctx); err != nil {
			return err
		}
	}
	p := newPass(s, jobs, events)
	if s.detach && p.name == queue.Measuring {
		s.notice("the albums' gains are needed first; detaching when they have been measured")
	}
	err := p.complete(ctx)
	s.detached = err == nil && len(p.awaited) > 0
	if s.detached || ctx.Err() != nil {
		s.notice(fmt.Sprintf(`run %s goes on without us; run the same command again to pick it up, or stop it with "batch farm cancel %[1]s"`, s.run.ID))
	}
	return err
}

// End implements job.Remote.
func (s *submitter) End(ctx context.Context, done, failed int) error {
	if s.detached {
		return nil
	}
	run, err := s.queue.FindRun(ctx, s.fresh.ID)
	if err != nil || run == nil || run.Settings != s.fresh.Settings {
		return err
	}
	// Tracks that an earlier submitter saw to their end are skipped by now.
	run.Failed, run.Done = failed, max(done, run.Total-failed)
	return s.queue.EndRun(ctx, run, queue.Finished)
}
