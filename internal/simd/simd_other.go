//go:build !amd64 || noasm

package simd

// Enabled is false: this build has no assembly.
const Enabled = false
