// Package bench times kernels and whole jobs on a back end, in memory.
package bench

import (
	"context"
	"runtime"
	"time"

	"github.com/phasemill/phasemill/internal/audio"
	"github.com/phasemill/phasemill/internal/flow"
	"github.com/phasemill/phasemill/internal/kernel"
	"github.com/phasemill/phasemill/internal/stage"
	"github.com/phasemill/phasemill/internal/verify"
	"github.com/phasemill/phasemill/internal/verify/jobs"
)

// Timer runs work again and again, for at least so long.
type Timer struct{ AtLeast time.Duration }

// speed returns how many times real time run is, which does some seconds of
// audio. The first run warms up, unless it uses all of the time by itself.
func (t Timer) speed(ctx context.Context, seconds float64, run func() error) (float64, error) {
	start, runs := time.Now(), 0
	for warm := false; ; warm = true {
		if err := ctx.Err(); err != nil {
			return 0, err
		}
		if err := run(); err != nil {
			return 0, err
		}
		runs++
		if elapsed := time.Since(start); elapsed >= t.AtLeast {
			return seconds * float64(runs) / elapsed.Seconds(), nil
		}
		if !warm {
			start, runs = time.Now(), 0
		}
	}
}

// Kernel returns the speed of a kernel's typical call on one thread, in times real time.
func (t Timer) Kernel(ctx context.Context, k verify.Kernel, b kernel.Backend) (name string, speed float64, err error) {
	c := k.Typical(b.Info().BlockFrames)
	run, err := c.Prepare(b)
	if err != nil {
		return c.Name, 0, err
	}
	defer run.Close()
	// A device is given a queue of calls, so that waiting for it is not what is timed.
	calls := max(b.Info().Lanes, 1)
	once := func() error {
		for range calls {
			run.Call()
		}
		return run.Wait()
	}
	if err := once(); err != nil { // which compiles any shader
		return c.Name, 0, err
	}
	speed, err = t.speed(ctx, c.Seconds*float64(calls), once)
	return c.Name, speed, err
}

// Job returns the speed of a job on its first signal with all cores, in times real time.
func (t Timer) Job(ctx context.Context, job jobs.Job, b kernel.Backend) (name string, speed float64, err error) {
	in := job.Signals[0]
	src, err := in.Open()
	if err != nil {
		return in.Name, 0, err
	}
	defer src.Close()
	samples, err := audio.ReadAll(src)
	if err != nil {
		return in.Name, 0, err
	}
	format := src.Format()
	speed, err = t.speed(ctx, float64(samples.Frames())/float64(format.RateHz), func() error {
		out, err := job.New(audio.FromBlock(format, samples), stage.Env{Backend: b, Threads: runtime.GOMAXPROCS(0)})
		if err != nil {
			return err
		}
		defer out.Close()
		return flow.Drain(out, func(audio.Block) error { return ctx.Err() })
	})
	return in.Name, speed, err
}
