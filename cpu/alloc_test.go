//go:build !race

package cpu

import (
	"testing"

	"github.com/phasemill/phasemill/internal/verify"
)

// The race detector empties pools at random, so this cannot run under it.
func TestKernelsDoNotAllocate(t *testing.T) {
	for _, k := range verify.Kernels() {
		run, err := k.Typical(1 << 13).Prepare(&backend{fastest()})
		if err != nil {
			t.Fatal(err)
		}
		if n := testing.AllocsPerRun(5, run.Call); n > 0 {
			t.Errorf("%s allocates %v times a call", k.Name, n)
		}
		run.Close()
	}
}
