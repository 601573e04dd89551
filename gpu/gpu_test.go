package gpu

import (
	"testing"

	"github.com/phasemill/phasemill/internal/testkit"
	"github.com/phasemill/phasemill/internal/verify/verifytest"
)

// open starts the first device, with its driver as wrap leaves it.
func open(t testing.TB, wrap func(driver) driver) *backend {
	t.Helper()
	devices, err := Devices()
	if err != nil {
		testkit.Missing(t, err.Error())
	}
	b, err := start(func() (driver, error) {
		d, err := openDriver(devices[0])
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

func TestKernels(t *testing.T) { verifytest.Kernels(t, open(t, asItIs)) }

func BenchmarkKernels(b *testing.B) { verifytest.Benchmark(b, open(b, asItIs)) }
