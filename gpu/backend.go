package gpu

import (
	"errors"
	"fmt"
	"sync"
	"sync/atomic"

	"github.com/phasemill/phasemill/internal/kernel"
)

var (
	errLost     = errors.New("the GPU was reset, and its work lost")
	errNoMemory = errors.New("out of GPU memory; try fewer --jobs")
	errClosed   = errors.New("the back end is closed")
)

// backend is the side of a device that tracks call, from any goroutine. It
// checks each call and queues it as a command for the worker.
type backend struct {
	about    description
	commands chan command
	stopped  chan struct{} // closed when the worker has gone
	failure  atomic.Pointer[error]

	staging stagingPool
	tables  tableSet
	// scratch carries results from one dispatch of a kernel to the next. The
	// device works in order, so one serves all: see lockScratch.
	scratch struct {
		sync.Mutex
		buf *buffer
	}
}

// queueLen holds the calls of some twenty blocks. No lane has more than one
// block's calls queued, so none waits for room.
const queueLen = 1024

// start opens a driver on a thread of its own.
func start(open func() (driver, error)) (*backend, error) {
	b := &backend{commands: make(chan command, queueLen), stopped: make(chan struct{})}
	opened := make(chan error)
	go work(b, open, opened)
	if err := <-opened; err != nil {
		return nil, err
	}
	return b, nil
}

func (b *backend) Info() kernel.Info {
	// Beyond this a buffer gains no speed, and a few tracks would fill a small GPU.
	const largestBuffer = 64 << 20 / elementBytes
	return kernel.Info{
		Name:        "gpu",
		Device:      b.about.name,
		BlockFrames: 3 << 16, // 4.1 s
		// The spectra of a long frame's phases take a little more room than its own.
		MaxBufferLen: min(b.about.blockLen-b.about.blockLen/256, largestBuffer),
		// A chunk is converted to float32 while it is still in the cache.
		ChunkFrames: 1 << 15,
		// One lane is filled while one computes and one is emptied.
		Lanes: 3,
	}
}

func (b *backend) Close() error {
	b.submit(&command{op: opClose})
	<-b.stopped
	return nil
}

func (b *backend) submit(c *command) {
	select {
	case b.commands <- *c:
	case <-b.stopped:
	}
}

// fail marks the device, if err is its first failure.
func (b *backend) fail(err error) {
	if err != nil {
		b.failure.CompareAndSwap(nil, new(fmt.Errorf("%w: %s: %w", kernel.ErrDevice, b.about.name, err)))
	}
}

// err returns the failure that has marked the device, if any.
func (b *backend) err() error {
	if failure := b.failure.Load(); failure != nil {
		return *failure
	}
	return nil
}
