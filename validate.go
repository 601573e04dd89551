package phasemill

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/phasemill/phasemill/internal/audio"
	"github.com/phasemill/phasemill/internal/audio/file"
	"github.com/phasemill/phasemill/internal/chain"
	"github.com/phasemill/phasemill/internal/layout"
	"github.com/phasemill/phasemill/internal/textfile"
)

// The ranges of the mastering settings.
const (
	minLoudnessLUFS = -70 // the absolute gate of BS.1770
	minTruePeakDBTP = -60
	maxGainDB       = 120
)

// Validate reports the first fault in the recipe that can be found without an
// input. It reads the files that the recipe names.
func (r Recipe) Validate() error {
	_, err := r.compile()
	return err
}

// compile checks the recipe and turns it into the chain's terms.
func (r Recipe) compile() (job chain.Job, err error) {
	switch {
	case r.Version < 0 || r.Version > RecipeVersion:
		return job, fmt.Errorf("the recipe is version %d, and this release reads up to version %d; upgrade Phasemill", r.Version, RecipeVersion)
	case len(r.Outputs) == 0:
		return job, errors.New("the recipe has no output; add an [[output]] with a path")
	}
	if r.From != "" {
		if job.From, err = layout.Parse(r.From); err != nil {
			return job, err
		}
	}
	if job.Steps, err = prepareSteps(r.Steps); err != nil {
		return job, err
	}
	job.Outputs = make([]chain.Output, len(r.Outputs))
	for i, o := range r.Outputs {
		if job.Outputs[i], err = o.compile(); err != nil {
			return job, numbered("output", i, len(r.Outputs), err)
		}
		if o.Path == chain.Stream && slices.ContainsFunc(r.Outputs[:i], func(other Output) bool { return other.Path == o.Path }) {
			return job, errors.New("two outputs would be written to standard output; give one a file")
		}
	}
	for i := range job.Outputs {
		o := &job.Outputs[i]
		if err = heedExtension(o, job.LastStep(*o)); err == nil {
			err = job.CheckOutput(*o)
		}
		if err != nil {
			return job, numbered("output", i, len(r.Outputs), err)
		}
	}
	return job, nil
}

// heedExtension lets a path that is named like an audio file pick the format.
func heedExtension(o *chain.Output, last chain.Step) error {
	named, writable := file.ContainerOf(o.Path)
	switch {
	case last.MakesFolder:
	case writable && o.Container != "" && o.Container != named:
		return fmt.Errorf("%s: the name says %s and the format says %s; change one", o.Path, named, o.Container)
	case writable:
		o.Container = named
	case file.LooksLikeAudio(o.Path):
		return fmt.Errorf("%s: that format cannot be written; end the name in .wav, .flac or .aiff", o.Path)
	}
	return nil
}

func (o Output) compile() (out chain.Output, err error) {
	if o.Path == "" {
		return out, errors.New("the output has no path; give it a file, a folder or -")
	}
	if err := o.checkLevels(); err != nil {
		return out, err
	}
	out = chain.Output{
		Path: o.Path, RateHz: o.RateHz, Sidecar: o.Sidecar,
		LoudnessLUFS: o.LoudnessLUFS, Album: o.Album, GainDB: o.GainDB, TruePeakDBTP: o.TruePeakDBTP,
	}
	if out.Container, err = parseFormat(o.Format); err != nil {
		return out, err
	}
	if out.Encoding, err = parseBits(o.Bits); err != nil {
		return out, err
	}
	if out.Clip, err = anyOf("clip", o.Clip, chain.ClipLimit, chain.ClipGain, chain.ClipError); err != nil {
		return out, err
	}
	if out.Dither, err = oneOf("dither", o.Dither, chain.DitherAuto, chain.DitherTPDF, chain.DitherShaped, chain.DitherOff); err != nil {
		return out, err
	}
	if o.Album && o.LoudnessLUFS == nil && out.Clip != chain.ClipGain {
		return out, errors.New("album has no gain to share; give a loudness as well, such as -16")
	}
	out.Steps, err = prepareSteps(o.Steps)
	return out, err
}

func (o Output) checkLevels() error {
	switch {
	case o.RateHz != 0 && (o.RateHz < audio.MinRateHz || o.RateHz > audio.MaxRateHz):
		return fmt.Errorf("rate is %d, and must be from %d to %d Hz, such as 48000", o.RateHz, audio.MinRateHz, audio.MaxRateHz)
	case outside(o.LoudnessLUFS, minLoudnessLUFS, 0):
		return fmt.Errorf("loudness is %g, and must be from %d to 0 LUFS, such as -23", *o.LoudnessLUFS, minLoudnessLUFS)
	case outside(o.TruePeakDBTP, minTruePeakDBTP, 0):
		return fmt.Errorf("true peak is %g, and must be from %d to 0 dBTP, such as -1", *o.TruePeakDBTP, minTruePeakDBTP)
	case outside(&o.GainDB, -maxGainDB, maxGainDB):
		return fmt.Errorf("gain is %g, and must be from %d to %d dB", o.GainDB, -maxGainDB, maxGainDB)
	case o.GainDB != 0 && o.LoudnessLUFS != nil:
		return errors.New("gain and loudness both set the level; keep one")
	}
	return nil
}

// outside reports whether a setting is given and is NaN or out of its range.
func outside(value *float64, low, high float64) bool {
	return value != nil && !(*value >= low && *value <= high)
}

// oneOf returns the choice that value names, in any case. The first is the default.
func oneOf[T ~string](setting, value string, choices ...T) (T, error) {
	return anyOf(setting, cmp.Or(value, string(choices[0])), choices...)
}

// anyOf is oneOf for a setting whose default depends on others, and is left as "".
func anyOf[T ~string](setting, value string, choices ...T) (T, error) {
	if chosen := T(strings.ToLower(value)); value == "" || slices.Contains(choices, chosen) {
		return chosen, nil
	}
	names := make([]string, len(choices))
	for i, choice := range choices {
		names[i] = string(choice)
	}
	return "", fmt.Errorf("unknown %s %q; %s", setting, value, textfile.Suggest(value, names))
}

func parseFormat(format string) (file.Container, error) {
	return anyOf("format", format, file.WAV, file.FLAC, file.AIFF)
}

var depths = map[string]audio.Encoding{
	"": {}, "16": {Bits: 16}, "24": {Bits: 24}, "32": {Bits: 32},
	"f32": {Bits: 32, Float: true}, "f64": {Bits: 64, Float: true},
}

func parseBits(bits string) (audio.Encoding, error) {
	e, ok := depths[strings.ToLower(bits)]
	if !ok {
		return e, fmt.Errorf("bits is %q; use one of 16, 24, 32, f32, f64", bits)
	}
	return e, nil
}

// bitsOf is the inverse of parseBits, for any depth.
func bitsOf(e audio.Encoding) string {
	if e.Float {
		return "f" + strconv.Itoa(e.Bits)
	}
	return strconv.Itoa(e.Bits)
}
