package gpu

import (
	"fmt"
	"runtime"
	"time"

	"github.com/phasemill/phasemill/internal/kernel"
	"github.com/phasemill/phasemill/internal/stage"
)

type operation int

const (
	opAlloc operation = iota
	opFree
	opCopy
	opMap
	opUpload
	opDownload
	opDispatch
	opClose
)

// command is one queued call. It is a plain value, so queueing allocates nothing.
type command struct {
	op       operation
	dst, src kernel.Signal
	staging  *staging
	call     call
}

// worker is the side of a device that talks to the driver, on one thread. It
// never waits for the GPU: it goes on queueing other lanes' work, and looks at
// the fences in between.
type worker struct {
	backend  *backend
	driver   driver
	stores   storePool
	programs map[shader]program
	flights  []flight // oldest first
	seal     float32  // of the last download

	// What is handed to the driver lives here, or it would be allocated each time.
	bindings [maxBindings]extent
	args     *[maxArgs]argument
}

// pollInterval is how long a fence may go unnoticed when no calls come.
const pollInterval = 200 * time.Microsecond

// work is the goroutine of a device.
func work(b *backend, open func() (driver, error), opened chan<- error) {
	defer close(b.stopped)
	// The thread ends with the goroutine, and the driver's state for it too.
	runtime.LockOSThread()
	w, err := newWorker(b, open)
	if opened <- err; err != nil {
		return
	}
	w.serve()
	b.fail(errClosed)
	w.driver.close()
}

func newWorker(b *backend, open func() (driver, error)) (_ *worker, err error) {
	defer stage.Recover(&err)
	d, err := open()
	if err != nil {
		return nil, err
	}
	b.about = d.describe()
	return &worker{backend: b, driver: d, stores: storePool{driver: d}, programs: map[shader]program{}, args: new([maxArgs]argument)}, nil
}

func (w *worker) serve() {
	poll := time.NewTimer(pollInterval)
	defer poll.Stop()
	for {
		if w.land(); len(w.flights) > 0 {
			poll.Reset(pollInterval)
		}
		select {
		case <-poll.C:
		case c := <-w.backend.commands:
			if c.op == opClose {
				return
			}
			w.handle(&c)
		}
	}
}

// handle carries out a command. A failed device does nothing more, but still
// answers whoever waits.
func (w *worker) handle(c *command) {
	if w.backend.err() == nil {
		w.backend.fail(w.execute(c))
	}
	switch c.op {
	case opMap:
		c.staging.ready <- struct{}{}
	case opUpload, opDownload:
		w.launch(c)
	}
}

func (w *worker) execute(c *command) (err error) {
	defer stage.Recover(&err)
	switch c.op {
	case opAlloc:
		return w.alloc(c.dst.Buf.(*buffer))
	case opFree:
		w.free(c.dst.Buf.(*buffer))
	case opCopy:
		w.copy(storeOf(c.dst), c.dst, storeOf(c.src), c.src)
	case opMap:
		return w.mapStaging(c.staging)
	case opUpload:
		return w.upload(c.dst, c.staging)
	case opDownload:
		return w.download(c.staging, c.src)
	case opDispatch:
		return w.dispatch(&c.call)
	}
	return nil
}

func (w *worker) alloc(buf *buffer) (err error) {
	if buf.store, err = w.stores.take(buf.n); err == nil && buf.n > 0 {
		w.driver.fill(extent{buf.store.id, 0, buf.n}, 0)
	}
	return err
}

func (w *worker) free(buf *buffer) {
	if buf.store != (store{}) {
		w.stores.give(buf.store)
		buf.store = store{}
	}
}

func storeOf(s kernel.Signal) bufferID { return s.Buf.(*buffer).store.id }

func (w *worker) copy(dstID bufferID, dst kernel.Signal, srcID bufferID, src kernel.Signal) {
	for c := range dst.Channels {
		w.driver.copy(extent{dstID, dst.At(c, 0), dst.Len}, extent{srcID, src.At(c, 0), dst.Len})
	}
}

func (w *worker) dispatch(c *call) error {
	p, err := w.program(c.shader)
	if err != nil {
		return fmt.Errorf("shader %s: %w", c.shader.name, err)
	}
	for i, b := range c.bindings[:c.bindingCount] {
		w.bindings[i] = extent{b.buf.store.id, b.offset, b.n}
	}
	*w.args = c.args
	w.driver.dispatch(p, w.bindings[:c.bindingCount], w.args[:c.argCount], c.groupsX, c.groupsY)
	return nil
}

// program returns a shader, which is compiled when it is first used.
func (w *worker) program(s shader) (program, error) {
	if p, ok := w.programs[s]; ok {
		return p, nil
	}
	source, err := s.source()
	if err != nil {
		return program{}, err
	}
	w.programs[s], err = w.driver.compile(source)
	return w.programs[s], err
}
