package gpu

import (
	"sync"
	"testing"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/phasemill/phasemill/internal/audio"
	"github.com/phasemill/phasemill/internal/downmix"
	"github.com/phasemill/phasemill/internal/flow"
	"github.com/phasemill/phasemill/internal/kernel"
	"github.com/phasemill/phasemill/internal/stage"
	"github.com/phasemill/phasemill/internal/verify/jobs"
)

// counts are what a back end has asked of its driver.
type counts struct {
	bytesUp, bytesDown, dispatches, waits, buffers, shaders int
	// mostInFlight is the most blocks whose read-backs were on the device at once.
	mostInFlight int
}

// counter is a driver that keeps counts. It runs no shaders, which on llvmpipe
// would take most of the time.
type counter struct {
	driver
	mu sync.Mutex
	counts
	uses     map[bufferID]usage
	inFlight int
	// While it is before holdUntil, fences do not pass until hold blocks are in
	// flight, as on a device that is busy.
	hold      int
	holdUntil time.Time
}

func openCounted(t *testing.T) (*backend, *counter) {
	c := &counter{uses: map[bufferID]usage{}}
	return open(t, func(d driver) driver { c.driver = d; return c }), c
}

func (c *counter) locked(do func()) {
	c.mu.Lock()
	defer c.mu.Unlock()
	do()
}

// take returns the counts since it was last called.
func (c *counter) take() (taken counts) {
	c.locked(func() { taken, c.counts = c.counts, counts{} })
	return taken
}

func (c *counter) newBuffer(n int, use usage) (bufferID, error) {
	id, err := c.driver.newBuffer(n, use)
	c.locked(func() { c.uses[id] = use; c.buffers++ })
	return id, err
}

func (c *counter) copy(dst, src extent) {
	c.locked(func() { c.bytesUp += flag(c.uses[src.id] == forUpload) * src.n * elementBytes })
	c.driver.copy(dst, src)
}

// A download is launched with its seal.
func (c *counter) fill(dst extent, value float32) {
	c.locked(func() {
		c.inFlight += flag(c.uses[dst.id] == forDownload)
		c.mostInFlight = max(c.mostInFlight, c.inFlight)
	})
	c.driver.fill(dst, value)
}

func (c *counter) read(dst []float32, src bufferID) {
	c.locked(func() { c.bytesDown, c.waits, c.inFlight = c.bytesDown+len(dst)*elementBytes, c.waits+1, c.inFlight-1 })
	c.driver.read(dst, src)
}

func (c *counter) compile(string) (program, error) {
	c.locked(func() { c.shaders++ })
	return program{}, nil
}

func (c *counter) dispatch(program, []extent, []argument, int, int) {
	c.locked(func() { c.dispatches++ })
}

func (c *counter) passed(id fenceID) bool {
	var held bool
	c.locked(func() { held = c.mostInFlight < c.hold && time.Now().Before(c.holdUntil) })
	return !held && c.driver.passed(id)
}

func (c *counter) holdFor(blocks int) {
	c.locked(func() { c.hold, c.holdUntil = blocks, time.Now().Add(30*time.Second) })
}

// play downmixes blocks of 5.1, the last of which is nearly full.
func play(b kernel.Backend, method downmix.Method, blocks int) error {
	src, err := jobs.Signal("5.1", 48000, (float64(blocks)-0.1)*float64(b.Info().BlockFrames)/48000).Open()
	if err != nil {
		return err
	}
	out, err := jobs.Downmix(method).New(src, stage.Env{Backend: b})
	if err != nil {
		return err
	}
	defer out.Close()
	return flow.Drain(out, func(audio.Block) error { return nil })
}

func TestCountsOfADownmix(t *testing.T) {
	for _, method := range []downmix.Method{downmix.Fine, downmix.QMF, downmix.Passive} {
		b, c := openCounted(t)
		const blocks, inputs, outputs = 4, 5, 2 // the LFE is dropped
		// The first track has every lane in flight at once, and so fills the pools.
		c.holdFor(b.Info().Lanes)
		if err := play(b, method, blocks); err != nil {
			t.Fatal(err)
		}
		c.holdFor(0)
		first := c.take()
		if err := play(b, method, blocks); err != nil {
			t.Fatal(err)
		}
		got, frames := c.take(), blocks*b.Info().BlockFrames
		t.Logf("%s: first track %+v, second %+v", method, first, got)

		if seconds := b.Info().BlockFrames / 48000; seconds < 3 || first.mostInFlight < 2 {
			t.Errorf("%s: %d blocks of %d s were in flight", method, first.mostInFlight, seconds)
		}
		if got.dispatches == 0 || got.dispatches > 20*blocks || got.waits != blocks {
			t.Errorf("%s: %d dispatches and %d waits for %d blocks", method, got.dispatches, got.waits, blocks)
		}
		if got.buffers != 0 || got.shaders != 0 {
			t.Errorf("%s: the second track made %d buffers and %d shaders", method, got.buffers, got.shaders)
		}
		up, down := float64(got.bytesUp)/float64(inputs*frames*elementBytes), float64(got.bytesDown)/float64(outputs*frames*elementBytes)
		if min(up, down) < 0.97 || max(up, down) > 1.001 {
			t.Errorf("%s: a sample crossed the bus %.3f times up and %.3f times down", method, up, down)
		}
	}
}

func TestTracksShareADeviceWithoutWaitingForEachOther(t *testing.T) {
	const tracks = 3
	b, c := openCounted(t)
	want := tracks * b.Info().Lanes
	c.holdFor(want)
	var group errgroup.Group
	for range tracks {
		group.Go(func() error { return play(b, downmix.Fine, b.Info().Lanes) })
	}
	if err := group.Wait(); err != nil {
		t.Fatal(err)
	}
	if got := c.take().mostInFlight; got != want {
		t.Errorf("%d blocks were in flight, want %d", got, want)
	}
}
