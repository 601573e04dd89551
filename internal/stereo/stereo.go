// Package stereo stores stereo or surround as fewer channels, the carrier, plus
// the cues from which the image is rebuilt. docs/stereo.md has the method and
// the format.
//
// Encoder and decoder are the same machine, a mixer: it measures covariances in
// the hybrid QMF bank, has a designer turn them into a matrix for each parameter
// set, and applies those. A tree of two-channel boxes comes down to one matrix.
package stereo

import "github.com/phasemill/phasemill/internal/kernel"

// Phase says which phase cues are stored.
type Phase string

// The phase modes.
const (
	IPD      Phase = "ipd"     // the difference between the channels
	IPDOPD   Phase = "ipd+opd" // and the first channel's against the carrier
	PhaseOff Phase = "off"
)

// Smoothing says how a decoder follows the stored phases.
type Smoothing string

// The smoothing modes.
const (
	Adaptive     Smoothing = "adaptive" // smoothly, unless that strays too far or the encoder objects
	Always       Smoothing = "always"
	SmoothingOff Smoothing = "off"
)

// Options are the settings of an encoder.
type Options struct {
	Bands int // 10, 20 or 34
	Phase Phase
	// Coarse stores phases in 8 steps, not 16.
	Coarse bool
	// CarrierChannels is 1 or 2.
	CarrierChannels int
}

// DesignRateHz is the highest rate that the bands and frames were chosen for.
const DesignRateHz = 48000

// MaxChannels is the most that are coded. Every box needs a decorrelator.
const MaxChannels = kernel.DecorrelatorVariants + 1

// Time is counted in slots of the QMF bank, in cells, and in frames.
const (
	cellSlots  = 4
	frameCells = 8
	frameSlots = frameCells * cellSlots

	cellSamples  = cellSlots * kernel.QMFBands
	frameSamples = frameCells * cellSamples

	maxSets = 4 // in a frame
)
