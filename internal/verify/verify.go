// Package verify holds a back end's kernels against the reference. Its one
// table of cases drives the back ends' unit tests, "batch verify", the
// self-check of "--backend auto" and "batch bench". Package jobs does the same
// for whole methods.
//
// A new kernel needs one entry in a cases_*.go file; a test fails until it has
// one.
package verify

import (
	"fmt"
	"slices"
	"sync"

	"github.com/phasemill/phasemill/cpuref"
	"github.com/phasemill/phasemill/internal/kernel"
	"github.com/phasemill/phasemill/internal/stage"
)

// Kernels returns an entry for each kernel of kernel.Backend. Each comes after
// those that checking it relies on. The table takes milliseconds to build, which
// commands that do not need it are spared.
var Kernels = sync.OnceValue(func() []Kernel {
	return slices.Concat(memoryKernels(), transformKernels(), mixerKernels(), alignerKernels(), extendKernels(), stemsKernels(), stereoKernels())
})

// The least SNRs against the reference that pass.
const (
	// ExactDB is the SNR of equal values, and the highest that is reported.
	ExactDB = 300
	// LinearDB is for sums of products.
	LinearDB = 100
	// NonlinearDB is for kernels that divide by a sum that may nearly cancel.
	NonlinearDB = 80
)

// rateHz is the sample rate that Case.Seconds assumes.
const rateHz = 48000

// Kernel is one method of kernel.Backend, with the calls that check it.
type Kernel struct {
	Name    string // of the method
	LimitDB float64
	// Typical returns the call that a method would make for a block of about
	// the given length. It is what gets timed.
	Typical func(frames int) Case
	// Edges are the awkward calls.
	Edges []Case
}

// Case is one call of a kernel.
type Case struct {
	Name string
	// Seconds is how much audio at 48 kHz one call covers.
	Seconds float64
	// setup makes the buffers and returns the call. Given equal fixtures it
	// makes equal inputs.
	setup func(f *fixture) (call func())
}

// newCase returns a case that covers frames of audio.
func newCase(name string, frames int, setup func(f *fixture) func()) Case {
	return Case{Name: name, Seconds: float64(frames) / rateHz, setup: setup}
}

// checkFrames is the block length at which typical calls are checked.
const checkFrames = 8192

// Cases returns every case of the kernel.
func (k Kernel) Cases() []Case { return append([]Case{k.Typical(checkFrames)}, k.Edges...) }

// Check runs every case on b. It returns the result of the first that fails,
// or else of the one with the lowest SNR. An error means that b could not run
// a case at all.
func (k Kernel) Check(b kernel.Backend) (Result, error) {
	var worst Result
	for i, c := range k.Cases() {
		result, err := k.CheckCase(b, c)
		if err != nil || !result.Passed() {
			return result, err
		}
		if i == 0 || result.SNRDB < worst.SNRDB {
			worst = result
		}
	}
	return worst, nil
}

// CheckCase runs one case on b and on the reference, and compares all that is
// in their buffers afterwards.
func (k Kernel) CheckCase(b kernel.Backend, c Case) (Result, error) {
	result := Result{Name: k.Name, Case: c.Name, SNRDB: ExactDB, LimitDB: k.LimitDB}
	got, err := c.outcome(b)
	if err != nil {
		return result, err
	}
	want, err := c.outcome(reference)
	if err != nil {
		return result, fmt.Errorf("in the reference: %w", err)
	}
	for i := 0; i < len(want) && result.Passed(); i++ {
		result.compare(want[i], got[i].values)
	}
	return result, nil
}

var reference = kernel.Of(cpuref.New())

// outcome makes the call once, and returns the buffers as it leaves them.
func (c Case) outcome(b kernel.Backend) (_ []*view, err error) {
	defer stage.Recover(&err)
	run, err := c.Prepare(b)
	if err != nil {
		return nil, err
	}
	defer run.Close()
	run.Call()
	return run.fixture.views, run.fixture.download()
}

// Quick checks one typical call of each kernel. It is the self-check that a
// device must pass before it is given tracks unasked.
func Quick(h *kernel.Handle) error {
	for _, k := range Kernels() {
		result, err := k.CheckCase(kernel.Of(h), k.Typical(checkFrames/4))
		if err != nil {
			return fmt.Errorf("%s: %w", k.Name, err)
		}
		if !result.Passed() {
			return fmt.Errorf("%w: %s", kernel.ErrDevice, result)
		}
	}
	return nil
}

// Run is a case that is set up on a back end, to be called any number of times.
type Run struct {
	// Call calls the kernel, which may return before the work is done.
	Call    func()
	fixture *fixture
}

// Prepare allocates and fills the buffers of the case on b.
func (c Case) Prepare(b kernel.Backend) (*Run, error) {
	f := newFixture(b)
	run := &Run{Call: c.setup(f), fixture: f}
	if f.err != nil {
		run.Close()
		return nil, f.err
	}
	return run, nil
}

// Wait returns when all calls so far are done.
func (r *Run) Wait() error {
	f := r.fixture
	f.fail(f.k.Download([][]float64{{0}}, f.views[0].whole.Slice(0, 1)))
	return f.err
}

// Close frees the buffers.
func (r *Run) Close() { r.fixture.free() }
