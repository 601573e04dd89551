// Package simd says whether the assembly kernels may run on this machine.
// Every package with assembly keeps a portable Go twin of each routine and
// chooses between them with Enabled.
package simd
