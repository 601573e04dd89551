package phasemill

import (
	"encoding/hex"
	"math"

	"github.com/phasemill/phasemill/internal/audio"
	"github.com/phasemill/phasemill/internal/chain"
	"github.com/phasemill/phasemill/internal/layout"
	"github.com/phasemill/phasemill/internal/master"
)

// File is a file that was written.
type File struct {
	Path   string `json:"output"`
	Bytes  int64  `json:"bytes"`
	SHA256 string `json:"sha256,omitempty"` // in hexadecimal
}

// Result says what was made for one Output. No number in it is NaN or
// infinite: what was not measured, or has no value, like the loudness of
// silence, is nil.
type Result struct {
	// File is the output. For a folder it has only the path.
	File
	// Companions are the sidecar, or the files of a folder.
	Companions []File `json:"companions,omitempty"`

	Format   string  `json:"format"` // wav, flac or aiff
	Bits     string  `json:"bits"`   // as in Output
	RateHz   int     `json:"rate"`
	Channels int     `json:"channels"`
	Layout   string  `json:"layout,omitempty"`
	Frames   int64   `json:"frames"`
	Seconds  float64 `json:"seconds"`
	// BitExact says that the samples are the input's.
	BitExact bool `json:"bit_exact"`

	// These are of the finished output, and need Options.Measure.
	LoudnessLUFS *float64 `json:"loudness_lufs,omitempty"`
	RangeLU      *float64 `json:"loudness_range_lu,omitempty"`
	TruePeakDBTP *float64 `json:"true_peak_dbtp,omitempty"`

	// GainDB is the static gain that was applied.
	GainDB float64 `json:"gain_db"`
	// Limiter is nil unless it changed a sample.
	Limiter *Limiting `json:"limiter,omitempty"`
	Dither  string    `json:"dither,omitempty"` // tpdf or shaped, if any was added

	// Colouration is a downmix's, and needs Options.Measure.
	Colouration *Colouration `json:"colouration,omitempty"`
	// Stems and Extension are set by the steps of those methods.
	Stems     *Stems     `json:"stems,omitempty"`
	Extension *Extension `json:"extension,omitempty"`
	// CheckSNRDB is the agreement with the reference, up to 300 dB for equal
	// samples. It needs Options.Check.
	CheckSNRDB *float64 `json:"check_snr_db,omitempty"`

	// Warnings may need attention. Notes say what was done as it should be.
	Warnings []string `json:"warnings,omitempty"`
	Notes    []string `json:"notes,omitempty"`
}

// Limiting is what the limiter did.
type Limiting struct {
	MaxReductionDB float64 `json:"max_reduction_db"` // positive
	Seconds        float64 `json:"seconds"`          // for which the gain was below 1
}

// Colouration is how far a downmix's spectrum strays from the power sum of its
// inputs, with a plain matrix and with the method that was used.
type Colouration struct {
	PlainDB  float64 `json:"plain_db"`
	OutputDB float64 `json:"output_db"`
}

func newResult(o chain.Outcome) Result {
	f := o.Format
	r := Result{
		File: newFile(o.Written), Format: string(o.Container), Bits: bitsOf(f.Encoding),
		RateHz: f.RateHz, Channels: f.Channels, Layout: layoutOf(f), Frames: f.Frames, Seconds: seconds(f.Frames, f),
		BitExact: o.BitExact, GainDB: o.GainDB, CheckSNRDB: o.CheckSNRDB, Warnings: o.Warnings, Notes: o.Notes,
	}
	for _, companion := range o.Companions {
		r.Companions = append(r.Companions, newFile(companion))
	}
	if o.Dither != chain.DitherOff {
		r.Dither = string(o.Dither)
	}
	if o.Limit.Frames > 0 {
		r.Limiter = &Limiting{MaxReductionDB: o.Limit.MaxReductionDB, Seconds: seconds(o.Limit.Frames, f)}
	}
	if levels := o.Levels; levels != nil {
		r.LoudnessLUFS, r.RangeLU = finite(levels.IntegratedLUFS()), finite(levels.RangeLU())
		r.TruePeakDBTP = finite(master.Decibels(levels.TruePeak), true)
	}
	for _, opened := range o.Stages {
		if measured, ok := opened.Source.(reporter); ok {
			measured.report(&r)
		}
	}
	return r
}

func newFile(w chain.Written) File {
	return File{Path: w.Path, Bytes: w.Bytes, SHA256: hex.EncodeToString(w.SHA256)}
}

// layoutOf returns the name of a layout that needs no guess, or "".
func layoutOf(f audio.Format) string {
	if f.Layout.Known() {
		return f.Layout.Name
	}
	if l, warning, err := layout.Resolve(f.Mask, f.Channels); warning == "" && err == nil {
		return l.Name
	}
	return ""
}

func seconds(frames int64, f audio.Format) float64 { return float64(frames) / float64(f.RateHz) }

// finite returns a measurement as a Result holds it.
func finite(value float64, ok bool) *float64 {
	if !ok || math.IsNaN(value) || math.IsInf(value, 0) {
		return nil
	}
	return &value
}
