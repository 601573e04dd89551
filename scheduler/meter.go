package scheduler

import (
	"slices"
	"sync"
	"time"
)

const progressEvery = 100 * time.Millisecond

// meter follows the jobs of all passes, and tells Options.OnProgress.
type meter struct {
	stop func()

	mu                        sync.Mutex
	pass                      []*track // by job
	running                   []runningJob
	finished, total           int
	doneSamples, totalSamples int64
}

type runningJob struct {
	index int
	Activity
}

// startMeter is given the tracks to be made, and those to be measured first.
func startMeter(r *run, due, toMeasure []*track) *meter {
	m := &meter{total: len(due), stop: func() {}}
	for _, t := range slices.Concat(due, toMeasure) {
		m.totalSamples += t.samples
	}
	if r.options.OnProgress == nil {
		return m
	}
	stop := make(chan struct{})
	var wg sync.WaitGroup
	wg.Go(func() {
		for ticks := time.Tick(progressEvery); ; {
			select {
			case <-stop:
				return
			case <-ticks:
				r.mu.Lock()
				r.options.OnProgress(m.snapshot())
				r.mu.Unlock()
			}
		}
	})
	m.stop = func() { close(stop); wg.Wait() }
	return m
}

// begin starts a pass, whose jobs are for these tracks.
func (m *meter) begin(tracks []*track) {
	m.mu.Lock()
	defer m.mu.Unlock()
	m.pass = tracks
}

// Started is part of job.Events.
func (m *meter) Started(index int, backend string) {
	m.mu.Lock()
	defer m.mu.Unlock()
	m.drop(index)
	m.running = append(m.running, runningJob{index, Activity{Input: m.pass[index].Path, Backend: backend}})
}

// Progress is part of job.Events.
func (m *meter) Progress(index int, fraction float64) {
	m.mu.Lock()
	defer m.mu.Unlock()
	if i := slices.IndexFunc(m.running, func(j runningJob) bool { return j.index == index }); i >= 0 {
		m.running[i].Fraction = fraction
	}
}

// finish ends a job. If it is the track's last, the track is finished too.
func (m *meter) finish(index int, last bool) {
	m.mu.Lock()
	defer m.mu.Unlock()
	m.drop(index)
	m.doneSamples += m.pass[index].samples
	if last {
		m.finished++
	}
}

func (m *meter) drop(index int) {
	m.running = slices.DeleteFunc(m.running, func(j runningJob) bool { return j.index == index })
}

func (m *meter) snapshot() Progress {
	m.mu.Lock()
	defer m.mu.Unlock()
	p := Progress{Finished: m.finished, Total: m.total}
	done := float64(m.doneSamples)
	for _, j := range m.running {
		p.Running = append(p.Running, j.Activity)
		done += j.Fraction * float64(m.pass[j.index].samples)
	}
	p.Fraction = min(done/float64(m.totalSamples), 1)
	return p
}
