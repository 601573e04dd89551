// Package phasemill converts and remasters audio files. A Recipe says what to
// make, and Process makes it from one input; package scheduler does the same
// for whole catalogues.
package phasemill

import "github.com/phasemill/phasemill/internal/kernel"

// Backend is a device that the signal processing runs on. Packages cpu, gpu
// and cpuref make them. One Backend serves any number of tracks at once.
type Backend = kernel.Handle

// RecipeVersion is the newest recipe format that this release reads.
const RecipeVersion = 1

// Recipe says what to make from each input. It is plain data, and every zero
// value means "as the input has it" or the documented default.
type Recipe struct {
	// Version is the format of the recipe; 0 counts as 1.
	Version int `toml:"version" json:"version"`
	// Inputs are used by "batch run" when it is given none.
	Inputs []string `toml:"inputs" json:"inputs,omitempty"`
	// From overrides the inputs' layout: a name or a loudspeaker file.
	From string `toml:"from" json:"from,omitempty"`
	// Steps run once, in order, ahead of every output's own.
	Steps []Step `toml:"step" json:"steps,omitempty"`
	// Outputs are the deliverables, all made from one read of the input.
	Outputs []Output `toml:"output" json:"outputs"`
}

// Step is one process. Exactly one field is set.
type Step struct {
	Downmix        *Downmix        `toml:"downmix" json:"downmix,omitempty"`
	DownmixAnalyse *DownmixAnalyse `toml:"downmix_analyse" json:"downmix_analyse,omitempty"`
	StereoEncode   *StereoEncode   `toml:"stereo_encode" json:"stereo_encode,omitempty"`
	StereoDecode   *StereoDecode   `toml:"stereo_decode" json:"stereo_decode,omitempty"`
	StemsEncode    *StemsEncode    `toml:"stems_encode" json:"stems_encode,omitempty"`
	StemsRemix     *StemsRemix     `toml:"stems_remix" json:"stems_remix,omitempty"`
	StemsSplit     *StemsSplit     `toml:"stems_split" json:"stems_split,omitempty"`
	ExtendRestore  *ExtendRestore  `toml:"extend_restore" json:"extend_restore,omitempty"`
	ExtendEncode   *ExtendEncode   `toml:"extend_encode" json:"extend_encode,omitempty"`
	ExtendDecode   *ExtendDecode   `toml:"extend_decode" json:"extend_decode,omitempty"`
}

// Output is one deliverable.
type Output struct {
	// Path is the file to write, or "-" for standard output. For the scheduler
	// it may be a folder, which then mirrors the input tree.
	Path  string `toml:"path" json:"path"`
	Steps []Step `toml:"step" json:"steps,omitempty"`

	Format string `toml:"format" json:"format,omitempty"` // wav, flac or aiff
	Bits   string `toml:"bits" json:"bits,omitempty"`     // 16, 24, 32, f32 or f64
	RateHz int    `toml:"rate" json:"rate,omitempty"`

	// LoudnessLUFS is reached with one static gain.
	LoudnessLUFS *float64 `toml:"loudness" json:"loudness,omitempty"`
	// Album gives all tracks of an input folder the same gain. Process, which
	// sees one track, takes it for a whole album; see Recipe.ForAlbum.
	Album bool `toml:"album" json:"album,omitempty"`
	// GainDB is a static gain, in place of a loudness.
	GainDB       float64  `toml:"gain" json:"gain,omitempty"`
	TruePeakDBTP *float64 `toml:"true_peak" json:"true_peak,omitempty"`
	Clip         string   `toml:"clip" json:"clip,omitempty"`     // limit (the default), gain or error
	Dither       string   `toml:"dither" json:"dither,omitempty"` // auto (the default), tpdf, shaped or off

	// Sidecar puts side information in Path + ".side", not in the file.
	Sidecar bool `toml:"sidecar" json:"sidecar,omitempty"`
}

// Downmix converts to another loudspeaker layout.
type Downmix struct {
	// To is a layout's name, a loudspeaker file, or "binaural".
	To     string `toml:"to" json:"to,omitempty"`
	Method string `toml:"method" json:"method,omitempty"` // fine (the default), qmf or passive
	// Strength of the phase alignment, from 0 to 1 (the default).
	Strength *float64 `toml:"strength" json:"strength,omitempty"`
	// Matrix is a CSV or JSON file that replaces the matrix made from geometry.
	Matrix         string   `toml:"matrix" json:"matrix,omitempty"`
	CentreGainDB   *float64 `toml:"centre_gain" json:"centre_gain,omitempty"`
	SurroundGainDB *float64 `toml:"surround_gain" json:"surround_gain,omitempty"`
	LFEGainDB      *float64 `toml:"lfe_gain" json:"lfe_gain,omitempty"`
	// BRIR is a file of measured responses for "binaural", two channels for
	// each loudspeaker.
	BRIR string `toml:"brir" json:"brir,omitempty"`
	// SideInfo uses the analysis stored with the input in place of a new one.
	SideInfo bool `toml:"side_info" json:"side_info,omitempty"`
}
