//go:build !noasm

package simd

import "golang.org/x/sys/cpu"

// Enabled reports whether the processor has AVX2, FMA and BMI2.
var Enabled = cpu.X86.HasAVX2 && cpu.X86.HasFMA && cpu.X86.HasBMI2
