package phasemill

// Format describes the samples of a Source or for a Sink.
type Format struct {
	RateHz   int
	Channels int
	// Frames is the length, or 0 if it is not known.
	Frames int64
	// Bits is the depth at which the samples were, or are to be, stored: up to
	// 32 for integers, and 32 or 64 with Float. In a Source, 0 is 64-bit float.
	Bits  int
	Float bool
	// Mask is the WAV channel mask, or 0 if there is none.
	Mask uint32
}

// Source supplies samples from another program, as [channel][frame] with full
// scale at ±1.
type Source interface {
	Format() Format
	// Read writes the same number of frames to the start of every channel of
	// dst, and returns that number. It returns io.EOF with, or after, the last.
	Read(dst [][]float64) (frames int, err error)
}

// Sink hands samples to another program, as [channel][frame] with full scale
// at ±1. For an integer format they are exact multiples of 2^(1−Bits).
type Sink interface {
	// Start is called once, before any Write.
	Start(Format) error
	// Write must neither change src nor keep it.
	Write(src [][]float64) error
}
