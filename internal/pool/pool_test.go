package pool

import (
	"context"
	"errors"
	"fmt"
	"runtime"
	"slices"
	"strings"
	"sync"
	"testing"
	"testing/synctest"
	"time"

	"github.com/phasemill/phasemill"
	"github.com/phasemill/phasemill/internal/job"
	"github.com/phasemill/phasemill/internal/kernel"
	"github.com/phasemill/phasemill/internal/pathtext"
)

type named struct {
	kernel.Backend
	name string
}

func (n named) Info() kernel.Info { return kernel.Info{Name: n.name, Device: "the " + n.name} }

func backends(names ...string) (list []*phasemill.Backend) {
	for _, name := range names {
		list = append(list, kernel.NewHandle(named{name: name}))
	}
	return list
}

func jobsOf(samples ...int64) (jobs []job.Job) {
	for i, n := range samples {
		jobs = append(jobs, job.Job{Input: pathtext.Path(rune('a' + i)), Samples: n})
	}
	return jobs
}

type outcomes struct {
	job.Events
	mu    sync.Mutex
	byJob map[int][]job.Outcome
}

func (*outcomes) Started(int, string)   {}
func (*outcomes) Progress(int, float64) {}

func (o *outcomes) Finished(index int, outcome job.Outcome) {
	o.mu.Lock()
	defer o.mu.Unlock()
	o.byJob[index] = append(o.byJob[index], outcome)
}

// execute runs jobs with work in place of the real thing, and checks that each
// ends once.
func execute(t *testing.T, p *Pool, jobs []job.Job, work func(job.Job, phasemill.Options) error) (ended []job.Outcome) {
	t.Helper()
	p.run = func(j job.Job, _ context.Context, o phasemill.Options) job.Outcome {
		return job.Outcome{Backend: o.Backend.Name(), Err: work(j, o)}
	}
	events := &outcomes{byJob: map[int][]job.Outcome{}}
	if err := p.Execute(t.Context(), jobs, events); err != nil {
		t.Fatal(err)
	}
	for i := range jobs {
		if len(events.byJob[i]) != 1 {
			t.Fatalf("job %d ended %d times", i, len(events.byJob[i]))
		}
		ended = append(ended, events.byJob[i][0])
	}
	return ended
}

func loseGPU(_ job.Job, o phasemill.Options) error {
	if o.Backend.Name() == "gpu" {
		return fmt.Errorf("context lost: %w", kernel.ErrDevice)
	}
	return nil
}

func TestThreadsFollowTheShareOfWork(t *testing.T) {
	for _, c := range []struct {
		samples []int64
		want    []int
	}{
		{[]int64{9}, []int{4}},
		{[]int64{9, 9}, []int{2, 2}},
		{[]int64{101, 100, 100, 99}, []int{1, 1, 1, 1}},
		{[]int64{1000, 9, 9}, []int{4, 1, 1}},
	} {
		got := make([]int, len(c.samples))
		var all sync.WaitGroup
		all.Add(len(got))
		execute(t, New(4, backends("cpu"), nil), jobsOf(c.samples...), func(j job.Job, o phasemill.Options) error {
			got[j.Input[0]-'a'] = o.Threads
			all.Done()
			all.Wait() // also shows that they run at once
			return nil
		})
		if !slices.Equal(got, c.want) {
			t.Errorf("%v got %v threads, want %v", c.samples, got, c.want)
		}
	}
}

func TestOneCoreRunsOneTrackAtATimeInOrder(t *testing.T) {
	var order string
	execute(t, New(1, backends("cpu"), nil), jobsOf(5, 4, 3, 2), func(j job.Job, o phasemill.Options) error {
		order += fmt.Sprint(j.Input, o.Threads)
		return nil
	})
	if order != "a1b1c1d1" {
		t.Errorf("got %s", order)
	}
}

func TestShortTracksShareACoreAndLongOnesDoNot(t *testing.T) {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(2))
	for samples, want := range map[int64]int{shortSamples: 4, shortSamples + 1: 2} {
		synctest.Test(t, func(t *testing.T) {
			start := time.Now()
			execute(t, New(2, backends("cpu"), nil), jobsOf(slices.Repeat([]int64{samples}, 8)...), func(job.Job, phasemill.Options) error {
				time.Sleep(time.Second)
				return nil
			})
			if got := int(8 * time.Second / time.Since(start)); got != want {
				t.Errorf("%d samples: %d at once, want %d", samples, got, want)
			}
		})
	}
}

func TestAFailedGPUIsRetiredAndItsTracksRedone(t *testing.T) {
	p := New(4, backends("cpu", "gpu"), nil)
	for i, outcome := range execute(t, p, jobsOf(slices.Repeat([]int64{1}, 20)...), loseGPU) {
		warned := len(outcome.Warnings) == 1 && strings.Contains(outcome.Warnings[0], "context lost")
		if outcome.Err != nil || outcome.Backend != "cpu" || warned != (i < TracksPerGPU) {
			t.Errorf("job %d: %+v", i, outcome)
		}
	}
}

func TestWithoutACPUEveryTrackFails(t *testing.T) {
	for i, outcome := range execute(t, New(2, backends("gpu"), nil), jobsOf(1, 1, 1, 1, 1), loseGPU) {
		if !errors.Is(outcome.Err, kernel.ErrDevice) {
			t.Errorf("job %d: %+v", i, outcome)
		}
	}
}

func TestABadTrackDoesNotRetireTheGPU(t *testing.T) {
	ended := execute(t, New(1, backends("gpu"), nil), jobsOf(1, 1), func(j job.Job, _ phasemill.Options) error {
		if j.Input == "a" {
			return errors.New("cut short")
		}
		return nil
	})
	if ended[0].Err == nil || ended[1].Err != nil {
		t.Errorf("got %+v", ended)
	}
}

func TestAStreamStaysOffAGPUThatItCouldNotLeave(t *testing.T) {
	ended := execute(t, New(2, backends("cpu", "gpu"), nil), []job.Job{{Samples: 1, Stream: true}}, loseGPU)
	if ended[0].Backend != "cpu" || ended[0].Warnings != nil {
		t.Errorf("got %+v", ended[0])
	}
}

func TestALateGPUJoins(t *testing.T) {
	late, used := make(chan *phasemill.Backend), make(chan struct{})
	ended := execute(t, New(1, backends("cpu"), late), jobsOf(1, 1), func(j job.Job, _ phasemill.Options) error {
		if j.Input == "a" {
			late <- backends("gpu")[0]
			<-used
		} else {
			close(used)
		}
		return nil
	})
	if ended[0].Backend != "cpu" || ended[1].Backend != "gpu" {
		t.Errorf("got %+v", ended)
	}
}
