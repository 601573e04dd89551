// Package chain takes one input to its outputs:
//
//	input → shared steps ┬→ steps → resample → gain → limit → dither → file
//	                     └→ steps → …
//
// It knows no method: each plugs in as a Step.
package chain

import (
	"errors"
	"io"

	"github.com/phasemill/phasemill/internal/audio"
	"github.com/phasemill/phasemill/internal/audio/file"
	"github.com/phasemill/phasemill/internal/kernel"
	"github.com/phasemill/phasemill/internal/layout"
	"github.com/phasemill/phasemill/internal/master"
)

// Stream is the path that stands for standard input or output.
const Stream = "-"

// SidecarSuffix, added to an audio file's name, gives that of its side information.
const SidecarSuffix = ".side"

// ErrMismatch is wrapped by the error of a track that differs from the reference.
var ErrMismatch = errors.New("the result differs from the reference")

// Job is the work on one input.
type Job struct {
	Input   string
	From    layout.Layout // overrides the input's, if known
	Steps   []Step
	Outputs []Output

	Backend kernel.Backend
	// Reference, if set, does the steps too, and Backend must agree with it.
	Reference kernel.Backend
	Threads   int
	Measure   bool
	Overwrite bool
	// Protected are files that, like the input, no output may replace.
	Protected []string
	Progress  func(fraction float64) // may be nil

	Stdin  io.Reader
	Stdout io.Writer
	Source audio.Source // if set, it is read in place of Input
	Sink   Sink         // if set, it is written in place of Stdout
}

// Sink takes an output as samples. They are dithered if need be, but not
// otherwise rounded to the format's encoding.
type Sink interface {
	Start(audio.Format) error
	Write(audio.Block) error
}

// Clip says what to do about peaks that pass the ceiling.
type Clip string

// The ways to deal with peaks.
const (
	ClipLimit Clip = "limit"
	ClipGain  Clip = "gain"
	ClipError Clip = "error"
)

// Dither says how samples are rounded to integers.
type Dither string

// The ways to round.
const (
	DitherAuto   Dither = "auto"
	DitherTPDF   Dither = "tpdf"
	DitherShaped Dither = "shaped"
	DitherOff    Dither = "off"
)

// Output is one deliverable. Zero values follow the input, or are the defaults.
type Output struct {
	Path      string
	Steps     []Step
	Container file.Container
	Encoding  audio.Encoding
	RateHz    int

	LoudnessLUFS *float64
	Album        bool
	GainDB       float64
	TruePeakDBTP *float64
	Clip         Clip
	Dither       Dither
	Sidecar      bool
}

// Written is a finished file.
type Written struct {
	Path   string
	Bytes  int64
	SHA256 []byte
}

// Outcome says what was made for one Output.
type Outcome struct {
	Written
	Companions []Written

	Container file.Container
	Format    audio.Format // with the true length, and the layout if it is certain
	// Stages are the steps as they were opened, the shared ones first.
	Stages []Stage

	BitExact   bool
	GainDB     float64
	Limit      master.LimitStats
	Dither     Dither          // never DitherAuto
	Levels     *master.Summary // nil unless measured
	CheckSNRDB *float64

	Warnings, Notes []string
}
