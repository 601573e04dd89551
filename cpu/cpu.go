// Package cpu is the back end for ordinary processors. It works in float32,
// with AVX2 and FMA where they exist and portable Go elsewhere.
package cpu

import (
	"github.com/phasemill/phasemill/internal/kernel"
)

// New returns the CPU back end.
func New() *kernel.Handle { return kernel.NewHandle(&backend{fastest()}) }

// backend runs each kernel at once, on the caller's goroutine.
type backend struct{ *routines }

func (b *backend) Info() kernel.Info {
	return kernel.Info{Name: "cpu", Device: b.name, BlockFrames: 1 << 15, MaxBufferLen: 1 << 20, ChunkFrames: 1 << 12, BandsAtOnce: 256}
}

func (*backend) Close() error { return nil }

// routines is one implementation of the inner loops. The portable one, whose
// functions end in Go, says what each does.
//
// A routine's first argument sets how many elements it works on, always a
// multiple of kernel.Vector. The imaginary parts of a complex operand lie
// stride elements after the real ones, beyond the slice's length but within its
// capacity.
type routines struct {
	name string
	fftRoutines
	qmfRoutines
	mixRoutines
	covarianceRoutines
	alignRoutines
	extendRoutines
	stemsRoutines
	stereoRoutines
}

var portable = routines{
	name:               "portable Go, float32",
	fftRoutines:        portableFFT,
	qmfRoutines:        portableQMF,
	mixRoutines:        portableMix,
	covarianceRoutines: portableCovariance,
	alignRoutines:      portableAlign,
	extendRoutines:     portableExtend,
	stemsRoutines:      portableStems,
	stereoRoutines:     portableStereo,
}
