// Package worker takes a farm's jobs and does them on this machine.
package worker

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"slices"
	"sync"
	"time"

	"golang.org/x/sync/semaphore"

	"github.com/phasemill/phasemill"
	"github.com/phasemill/phasemill/internal/pool"
	"github.com/phasemill/phasemill/internal/queue"
	"github.com/phasemill/phasemill/internal/roots"
)

const (
	// A worker that is told to stop gives its jobs finishGrace to end, and the
	// farm until farmGrace to hear of it.
	finishGrace = 3 * time.Second
	farmGrace   = 4 * time.Second
)

// Config is what a worker has to work with. The caller closes all of it.
type Config struct {
	Name     string
	Queue    *queue.Queue
	Roots    *roots.Set
	Cores    int
	Backends []*phasemill.Backend
	Log      *slog.Logger
}

// Worker does as many jobs at once as it has slots.
type Worker struct {
	Config
	// slots has, for each, its own back end and then any that takes over from it.
	slots [][]*phasemill.Backend
	// room has a unit for each slot. A job's last try takes them all.
	room  *semaphore.Weighted
	stats stats
}

// New returns a worker with a slot for each core, and a few for each GPU.
func New(c Config) *Worker {
	w := &Worker{Config: c, stats: stats{running: map[*task]queue.Activity{}, endings: map[ending]int{}}}
	hosts := slices.DeleteFunc(slices.Clone(c.Backends), isGPU)
	for _, b := range c.Backends {
		slot, n := []*phasemill.Backend{b}, c.Cores
		if isGPU(b) {
			slot, n = append(slot, hosts...), min(pool.TracksPerGPU, c.Cores)
		}
		for range n {
			w.slots = append(w.slots, slot)
		}
	}
	w.room = semaphore.NewWeighted(int64(len(w.slots)))
	return w
}

func isGPU(b *phasemill.Backend) bool { return b.Name() == "gpu" }

// Run works until stop ends. It then finishes the jobs that are nearly done, and
// hands back the others.
func (w *Worker) Run(stop context.Context) error {
	work, endWork := outlast(stop, finishGrace)
	defer endWork()
	farm, endFarm := outlast(stop, farmGrace)
	defer endFarm()
	w.Log.Info("started", "farm", w.Queue.Address(), "slots", len(w.slots), "devices", w.devices(), "roots", w.Roots.Names())

	var slots, pulse sync.WaitGroup
	for _, backends := range w.slots {
		slots.Go(func() { w.serve(stop, work, farm, backends) })
	}
	pulse.Go(func() {
		for ok := true; ok; ok = queue.Sleep(work, queue.PulseEvery) {
			w.Queue.Announce(w.pulse(time.Now()))
		}
	})
	slots.Wait()
	endWork()
	pulse.Wait()
	w.Queue.Flush()
	if stop.Err() == nil {
		return errors.New("no working device is left; start the worker again, with --backend cpu if its GPU is broken")
	}
	w.Log.Info("stopped")
	return nil
}

// outlast returns a context that ends some time after parent does.
func outlast(parent context.Context, grace time.Duration) (context.Context, context.CancelFunc) {
	ctx, cancel := context.WithCancel(context.WithoutCancel(parent))
	context.AfterFunc(parent, func() { time.AfterFunc(grace, cancel) })
	return ctx, cancel
}

// serve keeps one slot busy, until stop ends or its GPU fails. Jobs run under
// work, and are reported under farm.
func (w *Worker) serve(stop, work, farm context.Context, backends []*phasemill.Backend) {
	const pause = 250 * time.Millisecond
	for stop.Err() == nil {
		delivery, err := w.Queue.Take()
		switch {
		case err != nil:
			if !queue.Sleep(stop, pause) {
				return
			}
			if err := w.Queue.Repair(stop); err != nil && stop.Err() == nil {
				w.Log.Error("cannot take jobs", "error", err.Error())
			}
		case delivery == nil:
		case stop.Err() != nil:
			delivery.HandBack(0)
		default:
			t := &task{Worker: w, delivery: delivery, backends: backends}
			if t.carryOut(stop, work, farm); t.deviceFailed() {
				w.Log.Error("slot retired", "device", backends[0].Device())
				return
			}
		}
	}
}

func (w *Worker) devices() []string {
	var names []string
	for _, b := range w.Backends {
		names = append(names, fmt.Sprintf("%s (%s)", b.Name(), b.Device()))
	}
	return names
}
