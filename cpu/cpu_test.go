package cpu

import (
	"testing"

	"github.com/phasemill/phasemill/internal/verify"
)

func implementations() map[string]*routines {
	all := map[string]*routines{"portable": &portable}
	if fastest() != &portable {
		all["assembly"] = fastest()
	}
	return all
}

func TestKernelsMatchTheReference(t *testing.T) {
	for name, r := range implementations() {
		for _, k := range verify.Kernels {
			t.Run(name+"/"+k.Name, func(t *testing.T) {
				result, err := k.Check(&backend{r})
				if err != nil || !result.Passed() {
					t.Fatal(result, err)
				}
				t.Log(result)
			})
		}
	}
}

func BenchmarkKernels(b *testing.B) {
	for name, r := range implementations() {
		for _, k := range verify.Kernels {
			b.Run(name+"/"+k.Name, func(b *testing.B) {
				device := &backend{r}
				c := k.Typical(device.Info().BlockFrames)
				run, err := c.Prepare(device)
				if err != nil {
					b.Fatal(err)
				}
				defer run.Close()
				for b.Loop() {
					run.Call()
				}
				b.ReportMetric(float64(b.Elapsed().Nanoseconds())/float64(b.N)/(48000*c.Seconds), "ns/frame")
			})
		}
	}
}
