// Package verifytest runs the table of package verify as tests and benchmarks.
package verifytest

import (
	"testing"

	"github.com/phasemill/phasemill/internal/kernel"
	"github.com/phasemill/phasemill/internal/verify"
)

// Kernels holds every kernel of backend against the reference, each in a subtest.
func Kernels(t *testing.T, backend kernel.Backend) {
	for _, k := range verify.Kernels() {
		t.Run(k.Name, func(t *testing.T) {
			for _, c := range k.Cases() {
				switch result, err := k.CheckCase(backend, c); {
				case err != nil:
					t.Fatalf("%s: %v", c.Name, err)
				case !result.Passed():
					t.Error(result)
				}
			}
		})
	}
}

// Benchmark times the typical call of every kernel, on a block of the length
// that backend prefers.
func Benchmark(b *testing.B, backend kernel.Backend) {
	for _, k := range verify.Kernels() {
		b.Run(k.Name, func(b *testing.B) {
			c := k.Typical(backend.Info().BlockFrames)
			run, err := c.Prepare(backend)
			if err != nil {
				b.Fatal(err)
			}
			defer run.Close()
			for b.Loop() {
				run.Call()
				if err := run.Wait(); err != nil {
					b.Fatal(err)
				}
			}
			b.ReportMetric(c.Seconds*float64(b.N)/b.Elapsed().Seconds(), "×realtime")
		})
	}
}
