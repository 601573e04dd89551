// Package kernel is the contract between the methods and the back ends. A
// method is written once, as calls to a Backend; cpuref, cpu and gpu each
// implement every kernel, and package verify holds the last two against the
// first.
package kernel

import "errors"

// ErrDevice is wrapped by every error that is the device's fault rather than
// the track's, such as a lost context or exhausted memory. The track can be
// done again elsewhere.
var ErrDevice = errors.New("device failure")

// Backend runs kernels on buffers of its own.
//
// Calls take effect in the order in which they are made, but may return before
// the work is done; only Download waits. Any number of goroutines may call at
// once, as long as none writes what another uses. Kernels report no errors: a
// failure marks the device, and every later Alloc and Download returns it.
// Destinations come first, and do not overlap sources unless a kernel says so.
type Backend interface {
	Memory
	Transforms
	Mixers
	Aligner
	ExtendKernels
	StemsKernels
	StereoKernels

	Info() Info
	Close() error
}

// Info describes a back end, and how it likes to be fed.
type Info struct {
	Name   string // "cpu", "gpu" or "ref"
	Device string

	// BlockFrames is the preferred length of a block at 48 kHz.
	BlockFrames int
	// MaxBufferLen is the most elements that a buffer should have. Blocks are
	// shortened to keep within it.
	MaxBufferLen int
	// ChunkFrames is the preferred length of one Upload; 0 is a whole block.
	ChunkFrames int
	// BandsAtOnce is how many bands of a block fit in the cache, for a method that
	// can divide them; 0 is all.
	BandsAtOnce int
	// Lanes is how many blocks of a track to keep in flight. 0 means one for
	// each thread that the track is given.
	Lanes int
}

// Memory moves numbers to, from and within a back end.
type Memory interface {
	// Alloc returns a buffer of n zeros.
	Alloc(n int) (Buffer, error)
	// Upload copies src[c][:dst.Len] to channel c of dst. The caller may reuse
	// src at once.
	Upload(dst Signal, src [][]float64)
	// Download waits for all earlier calls, then copies channel c of src to
	// dst[c][:src.Len].
	Download(dst [][]float64, src Signal) error
	// Copy copies src to dst, which has the same shape.
	Copy(dst, src Signal)
}
