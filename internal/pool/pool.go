// Package pool runs jobs on this machine: all its cores and devices take them
// off one queue.
package pool

import (
	"context"
	"errors"
	"fmt"
	"math"
	"runtime"
	"slices"
	"sync/atomic"

	"github.com/phasemill/phasemill"
	"github.com/phasemill/phasemill/internal/job"
	"github.com/phasemill/phasemill/internal/kernel"
)

const (
	// TracksPerGPU keeps a device busy while other tracks are read and written.
	TracksPerGPU = 3
	// A track of up to shortSamples may wait as long for its sync as it computes,
	// so two of them share a slot.
	shortSamples = 1 << 20
)

// Pool is a job.Workers. Its memory is bounded by its slots: one track, or two
// short ones, for each core, and a few for each GPU.
type Pool struct {
	cores   int
	devices []*device
	late    <-chan *phasemill.Backend
	// run is job.Job.Run, but in tests.
	run func(job.Job, context.Context, phasemill.Options) job.Outcome
}

type device struct {
	backend *phasemill.Backend
	free    float64 // slots
	fault   error   // why it was retired
}

func (d *device) isGPU() bool { return d.backend.Name() == "gpu" }

// New returns a pool that uses so many cores, or all if cores is 0. More back
// ends may join through late, which may be nil; no job waits for them. The
// caller closes the back ends.
func New(cores int, backends []*phasemill.Backend, late <-chan *phasemill.Backend) *Pool {
	if cores <= 0 {
		cores = runtime.GOMAXPROCS(0)
	}
	p := &Pool{cores: cores, late: late, run: job.Job.Run}
	for _, b := range backends {
		p.add(b)
	}
	return p
}

func (p *Pool) add(b *phasemill.Backend) {
	d := &device{backend: b, free: float64(p.cores)}
	if !d.isGPU() {
		p.devices = append(p.devices, d)
		return
	}
	// GPUs come first, so that they get the longest tracks.
	d.free = float64(min(TracksPerGPU, p.cores))
	p.devices = slices.Insert(p.devices, 0, d)
}

func (p *Pool) hasCPU() bool {
	return slices.ContainsFunc(p.devices, func(d *device) bool { return !d.isGPU() })
}

// attempt is one try at a job.
type attempt struct {
	index    int
	warning  string // why an earlier attempt failed; this one needs a CPU
	device   *device
	slots    float64
	fraction atomic.Uint64 // the bits of a float64
	outcome  job.Outcome
}

// execution is the state of one Execute. Only that call's goroutine changes it.
type execution struct {
	*Pool
	jobs          []job.Job
	events        job.Events
	next          int        // the first job that has not been tried
	again         []*attempt // go ahead of next
	queuedSamples int64
	running       map[*attempt]bool
	ended         chan *attempt
}

// Execute implements job.Workers.
func (p *Pool) Execute(ctx context.Context, jobs []job.Job, events job.Events) error {
	e := &execution{Pool: p, jobs: jobs, events: events, running: map[*attempt]bool{}, ended: make(chan *attempt)}
	for i := range jobs {
		e.queuedSamples += jobs[i].Samples
	}
	for {
		e.fill(ctx)
		if len(e.running) == 0 {
			break
		}
		select {
		case a := <-e.ended:
			e.settle(a)
		case b, ok := <-p.late:
			if ok {
				p.add(b)
			} else {
				p.late = nil
			}
		}
	}
	if ctx.Err() != nil {
		return ctx.Err()
	}
	// Jobs are left only if every device has been retired.
	for ; e.next < len(jobs); e.next++ {
		err := fmt.Errorf("%s: no working device is left; run again with --backend cpu (%w)", jobs[e.next].Input, p.devices[0].fault)
		events.Finished(e.next, job.Outcome{Err: err})
	}
	return nil
}

// fill starts a job in every free slot.
func (e *execution) fill(ctx context.Context) {
	for _, d := range e.devices {
		for d.free > 0 && d.fault == nil && ctx.Err() == nil {
			a := e.take(d)
			if a == nil {
				break
			}
			e.start(ctx, a, d)
		}
	}
}

// take returns the next attempt that d may make, or nil.
func (e *execution) take(d *device) *attempt {
	if len(e.again) > 0 && !d.isGPU() {
		a := e.again[0]
		e.again = e.again[1:]
		return a
	}
	// A stream cannot be redone if the device fails, so it waits for a CPU.
	if e.next == len(e.jobs) || e.jobs[e.next].Stream && d.isGPU() && e.hasCPU() {
		return nil
	}
	e.next++
	return &attempt{index: e.next - 1}
}

func (e *execution) start(ctx context.Context, a *attempt, d *device) {
	j := e.jobs[a.index]
	options := phasemill.Options{
		Backend: d.backend,
		Threads: e.threadsFor(j),
		Progress: func(fraction float64) {
			a.fraction.Store(math.Float64bits(fraction))
			e.events.Progress(a.index, fraction)
		},
		Approve: func(results []phasemill.Result) error { return e.events.Approve(a.index, results) },
	}
	a.device = d
	a.slots = e.slotsFor(j, d)
	d.free -= a.slots
	e.queuedSamples -= j.Samples
	e.running[a] = true
	go func() {
		e.events.Started(a.index, d.backend.Name())
		a.outcome = e.run(j, ctx, options)
		e.ended <- a
	}()
}

// slotsFor doubles up short tracks only where the Go runtime keeps the pool to
// its cores all the same. One core means one track at a time.
func (p *Pool) slotsFor(j job.Job, d *device) float64 {
	if j.Samples <= shortSamples && !d.isGPU() && p.cores > 1 && p.cores >= runtime.GOMAXPROCS(0) {
		return 0.5
	}
	return 1
}

// threadsFor gives a job the share of the cores that it has of the work left.
// That is one each through most of a catalogue, and more for its last tracks,
// or for one that would otherwise outlast all the rest.
func (e *execution) threadsFor(j job.Job) int {
	left := float64(e.queuedSamples)
	for a := range e.running {
		left += float64(e.jobs[a.index].Samples) * (1 - math.Float64frombits(a.fraction.Load()))
	}
	// Threads cost a little, so tracks of nearly one length do not round up.
	const slack = 0.15
	share := float64(e.cores) * float64(j.Samples) / left
	return min(max(int(math.Ceil(share-slack)), 1), e.cores)
}

// settle frees an attempt's slot. A GPU that failed is retired, and its job
// goes to a CPU if there is one.
func (e *execution) settle(a *attempt) {
	delete(e.running, a)
	d := a.device
	d.free += a.slots
	if d.isGPU() && errors.Is(a.outcome.Err, kernel.ErrDevice) {
		d.fault = a.outcome.Err
		if e.hasCPU() {
			warning := fmt.Sprintf("redone on the CPU, because %s failed and is no longer used (%v)", d.backend.Device(), d.fault)
			e.again = append(e.again, &attempt{index: a.index, warning: warning})
			e.queuedSamples += e.jobs[a.index].Samples
			return
		}
	}
	if a.warning != "" {
		a.outcome.Warnings = append(a.outcome.Warnings, a.warning)
	}
	e.events.Finished(a.index, a.outcome)
}
