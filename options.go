package phasemill

import "io"

// Options say how a recipe is carried out. None of them changes the samples
// that are made, beyond the rounding of one back end against another.
type Options struct {
	// Backend runs the signal processing; nil is the CPU.
	Backend *Backend
	// Threads is how many cores the track may use; 0 is all of them.
	Threads int
	// Measure fills in the parts of Result that cost time: loudness, true peak
	// and the methods' own measurements.
	Measure bool
	// Check makes the track with the reference back end as well, and fails it
	// with ErrMismatch if the two agree to less than 60 dB.
	Check bool
	// Overwrite lets outputs replace files. Without it an existing file is an
	// error that wraps fs.ErrExist. An input is never replaced.
	Overwrite bool

	// Progress, if set, is told the share of the track that is done, from 0 to
	// 1, by one goroutine at a time. It should return quickly.
	Progress func(fraction float64)
	// Approve, if set, is called once every output is complete and synced, and
	// before any has its final name. An error from it discards them all.
	Approve func([]Result) error

	// Stdin and Stdout carry the file that "-" stands for; nil is the process's own.
	// A read of Stdin that has stalled is not waited for, and may outlast the call.
	Stdin  io.Reader
	Stdout io.Writer
	// Source, if set, supplies the samples; the input is then only a name for messages.
	Source Source
	// Sink, if set, takes the output "-" as samples, in place of Stdout.
	Sink Sink
}
