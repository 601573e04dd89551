package gpu

import (
	"errors"
	"strings"
	"testing"

	"github.com/phasemill/phasemill/internal/kernel"
	"github.com/phasemill/phasemill/internal/testkit"
	"github.com/phasemill/phasemill/internal/verify"
	"github.com/phasemill/phasemill/internal/verify/verifytest"
)

func firstDevice(t testing.TB) Device {
	t.Helper()
	devices, err := Devices()
	if err != nil {
		testkit.Missing(t, err.Error())
	}
	return devices[0]
}

// open starts the first device, with its driver as wrap leaves it.
func open(t testing.TB, wrap func(driver) driver) *backend {
	t.Helper()
	device := firstDevice(t)
	b, err := start(func() (driver, error) {
		d, err := openDriver(device)
		if err != nil {
			return nil, err
		}
		return wrap(d), nil
	})
	if err != nil {
		testkit.Missing(t, err.Error())
	}
	t.Cleanup(func() { b.Close() })
	return b
}

func asItIs(d driver) driver { return d }

// leastLimits are all that OpenGL 4.3 guarantees.
var leastLimits = limits{blockLen: 16 << 20 / elementBytes, alignment: 256 / elementBytes, groupsPerAxis: 65535}

// limited is a device with lower limits, which fails the test where a real one
// would raise an error.
type limited struct {
	driver
	limits
	t testing.TB
}

func openLimited(t testing.TB, l limits) *backend {
	return open(t, func(d driver) driver { return limited{d, l, t} })
}

func (d limited) describe() description { return description{d.driver.describe().name, d.limits} }

func (d limited) dispatch(p program, bindings []extent, args []argument, groupsX, groupsY int) {
	for _, b := range bindings {
		if b.n > d.blockLen || b.offset%d.alignment != 0 {
			d.t.Errorf("%d elements were bound at %d", b.n, b.offset)
		}
	}
	if max(groupsX, groupsY) > d.groupsPerAxis {
		d.t.Errorf("%d by %d groups were dispatched", groupsX, groupsY)
	}
	d.driver.dispatch(p, bindings, args, groupsX, groupsY)
}

func TestKernels(t *testing.T) { verifytest.Kernels(t, open(t, asItIs)) }

// So few groups an axis fold even these small calls, and leave groups over.
func TestKernelsWithinTheLeastLimits(t *testing.T) {
	l := leastLimits
	l.groupsPerAxis = 61
	verifytest.Kernels(t, openLimited(t, l))
}

func BenchmarkKernels(b *testing.B) { verifytest.Benchmark(b, open(b, asItIs)) }

func TestNewPassesTheSelfCheckAndCloses(t *testing.T) {
	h, err := New(firstDevice(t))
	if err != nil {
		testkit.Missing(t, err.Error())
	}
	if err := verify.Quick(h); err != nil || h.Name() != "gpu" || !strings.Contains(h.Device(), "OpenGL 4.") {
		t.Errorf("%s on %s: %v", h.Name(), h.Device(), err)
	}
	buf, err := kernel.Of(h).Alloc(8)
	if err := errors.Join(err, h.Close(), h.Close()); err != nil {
		t.Fatal(err)
	}
	err = kernel.Of(h).Download([][]float64{{0}}, kernel.Signal{Buf: buf, Channels: 1, Len: 1})
	if buf.Free(); !errors.Is(err, errClosed) {
		t.Errorf("after Close, Download gave %v", err)
	}
}

func TestNoSoftwareRendererPassesForHardware(t *testing.T) {
	if !firstDevice(t).Software {
		t.Skip("there is a hardware GPU")
	}
	if _, err := New(Device{Name: "GPU 0"}); !errors.Is(err, kernel.ErrDevice) {
		t.Errorf("got %v", err)
	}
}

func TestAViewOverTheLimitIsRefused(t *testing.T) {
	b := openLimited(t, leastLimits)
	n := leastLimits.blockLen + kernel.Vector
	dst, src := kernel.Signal{Buf: b.alloc(n), Channels: 1, Len: n}, kernel.Signal{Buf: b.alloc(n), Channels: 1, Len: n}
	b.MixSignals(dst, src, kernel.Route([][]float64{{1}}), false)
	if _, err := b.Alloc(8); !errors.Is(err, kernel.ErrDevice) || !strings.Contains(err.Error(), "the limit is 16777216") {
		t.Errorf("got %v", err)
	}
}

func TestAViewOutsideItsBufferPanicsAndSparesTheDevice(t *testing.T) {
	b := open(t, asItIs)
	defer func() {
		if recover() == nil || b.err() != nil {
			t.Errorf("no panic, or the device failed: %v", b.err())
		}
	}()
	b.Upload(kernel.Signal{Buf: b.alloc(8), Offset: 1, Channels: 1, Len: 8}, [][]float64{make([]float64, 8)})
}

func TestCallsAllocateNothing(t *testing.T) {
	b := open(t, asItIs)
	for _, k := range verify.Kernels() {
		if k.Name == "Alloc" {
			continue
		}
		run, err := k.Typical(2048).Prepare(b)
		if err != nil {
			t.Fatal(err)
		}
		wait := func() { err = errors.Join(err, run.Wait()) }
		if n := testing.AllocsPerRun(5, func() { run.Call(); wait() }) - testing.AllocsPerRun(5, wait); n > 0 || err != nil {
			t.Errorf("%s: %g allocations, %v", k.Name, n, err)
		}
		run.Close()
	}
}
