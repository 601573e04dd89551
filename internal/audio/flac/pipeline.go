package flac

import (
	"sync"
	"sync/atomic"

	"github.com/phasemill/phasemill/internal/audio"
	"github.com/phasemill/phasemill/internal/stage"
)

// step is one thing that is done to every job. With one worker it sees the
// jobs in order, and so may keep state.
type step[Job any] struct {
	run     func(Job) error
	workers int
}

// pipeline takes each job through its steps, and hands the jobs back in the
// order that they came. One goroutine calls its methods.
type pipeline[Job any] struct {
	steps       []step[Job]
	tasks       []task[Job] // a ring
	first, held int
	queues      []chan *task[Job] // one for each step; none if submit does the work
	stopped     atomic.Bool
	workers     sync.WaitGroup
}

type task[Job any] struct {
	job  Job
	err  error
	done []chan struct{} // one for each step
}

// newPipeline returns a pipeline that holds up to depth jobs. With a depth of
// one it starts no goroutines.
func newPipeline[Job any](depth int, steps ...step[Job]) *pipeline[Job] {
	p := &pipeline[Job]{steps: steps, tasks: make([]task[Job], depth)}
	if depth == 1 {
		return p
	}
	for i, s := range steps {
		for t := range p.tasks {
			p.tasks[t].done = append(p.tasks[t].done, make(chan struct{}, 1))
		}
		queue := make(chan *task[Job], depth)
		p.queues = append(p.queues, queue)
		for range s.workers {
			p.workers.Go(func() { p.work(i, queue) })
		}
	}
	return p
}

func (p *pipeline[Job]) work(i int, queue <-chan *task[Job]) {
	for t := range queue {
		if i > 0 {
			<-t.done[i-1]
		}
		if !p.stopped.Load() {
			t.run(p.steps[i])
		}
		t.done[i] <- struct{}{}
	}
}

func (t *task[Job]) run(s step[Job]) {
	defer stage.Recover(&t.err)
	if t.err == nil {
		t.err = s.run(t.job)
	}
}

func (p *pipeline[Job]) full() bool  { return p.held == len(p.tasks) }
func (p *pipeline[Job]) empty() bool { return p.held == 0 }

// submit adds a job to a pipeline that is not full.
func (p *pipeline[Job]) submit(job Job) {
	t := &p.tasks[(p.first+p.held)%len(p.tasks)]
	p.held++
	t.job, t.err = job, nil
	for _, queue := range p.queues {
		queue <- t
	}
	if p.queues == nil {
		for _, s := range p.steps {
			t.run(s)
		}
	}
}

// next waits for the oldest job of a pipeline that is not empty.
func (p *pipeline[Job]) next() (Job, error) {
	t := &p.tasks[p.first]
	p.first, p.held = (p.first+1)%len(p.tasks), p.held-1
	if len(t.done) > 0 {
		<-t.done[len(t.done)-1]
	}
	return t.job, t.err
}

// stop ends the goroutines, and puts the jobs that are left, done or not, in pool.
func (p *pipeline[Job]) stop(pool *sync.Pool) {
	if p.stopped.Swap(true) {
		return
	}
	for _, queue := range p.queues {
		close(queue)
	}
	p.workers.Wait()
	for !p.empty() {
		job, _ := p.next()
		pool.Put(job)
	}
}

// plan returns the depth of a pipeline, and the workers for its parallel step.
// More workers than these would only wait for the MD5, which is serial, and a
// stream of a few batches is over before goroutines pay for themselves.
func plan(threads int, f audio.Format) (depth, workers int) {
	if threads <= 1 || f.Frames > 0 && f.Frames <= int64(3*batchSamples/f.Channels) {
		return 1, 1
	}
	workers = min(threads, 4)
	return workers + 4, workers
}
