package cpu

import (
	"testing"

	"github.com/phasemill/phasemill/internal/verify/verifytest"
)

func TestKernels(t *testing.T)         { verifytest.Kernels(t, &backend{fastest()}) }
func TestPortableKernels(t *testing.T) { verifytest.Kernels(t, &backend{&portable}) }

func BenchmarkKernels(b *testing.B)         { verifytest.Benchmark(b, &backend{fastest()}) }
func BenchmarkPortableKernels(b *testing.B) { verifytest.Benchmark(b, &backend{&portable}) }
