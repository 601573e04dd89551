package chain

import (
	"cmp"
	"fmt"
	"math"

	"github.com/phasemill/phasemill/internal/audio"
	"github.com/phasemill/phasemill/internal/audio/file"
	"github.com/phasemill/phasemill/internal/layout"
	"github.com/phasemill/phasemill/internal/master"
)

const (
	// autoDitherBits is the greatest depth at which rounding can be heard.
	autoDitherBits = 16
	// roundingDB is more than a gain loses on its way through decibels and back.
	roundingDB = 1e-9
	// loudnessToleranceLU is EBU R 128's, for measured loudness.
	loudnessToleranceLU = 0.2
)

// finish is the mastering of one output.
type finish struct {
	Output
	container file.Container
	encoding  audio.Encoding
	// intact says that the stream has the input's samples, and encoding holds them.
	intact bool
	// ceiling is nil if no peak can be too high.
	ceiling *master.LimitOptions

	gainDB  float64
	limiter *master.Limiter // nil if there is none
}

// planFinish resamples s, and settles all that can be without reading it.
func (r *run) planFinish(o Output, s *stream) (*finish, error) {
	if err := s.resample(o.RateHz); err != nil {
		return nil, err
	}
	f := &finish{Output: o, gainDB: o.GainDB}
	f.Clip, f.Dither = cmp.Or(o.Clip, ClipLimit), cmp.Or(o.Dither, DitherAuto)
	if o.Clip == "" && s.side != nil && s.side.encoder.Regain != nil {
		f.Clip = ClipGain
	}
	if err := f.chooseStorage(s.origin.container, s); err != nil {
		return nil, err
	}
	stored := s.Format().Encoding
	f.intact = !s.touched && holds(f.encoding, stored)

	limit := master.LimitOptions{TruePeak: o.TruePeakDBTP != nil}
	if limit.TruePeak {
		limit.CeilingDB = *o.TruePeakDBTP
	}
	if !f.encoding.Float {
		limit.Bits = f.encoding.Bits
	}
	mayPassFullScale := s.touched || stored.Float || o.GainDB > 0 || o.LoudnessLUFS != nil
	if limit.TruePeak || !f.encoding.Float && mayPassFullScale {
		f.ceiling = &limit
	}
	return f, nil
}

func (f *finish) chooseStorage(inputs file.Container, s *stream) error {
	f.container = cmp.Or(f.Container, inputs)
	if f.Encoding.Bits != 0 {
		f.encoding = f.Encoding
		return checkEncoding(f.container, f.Output)
	}
	stored := s.Format().Encoding
	var fits bool
	if f.encoding, fits = file.Fit(f.container, stored); !fits {
		s.log.Warn(fmt.Sprintf("%s cannot hold %s samples, so they are rounded to %s; use --format wav to keep them",
			f.container, describeEncoding(stored), describeEncoding(f.encoding)))
	}
	return nil
}

// holds reports whether every value of narrow is one of wide.
func holds(wide, narrow audio.Encoding) bool {
	const float32Bits = 25 // the significand and the sign
	switch {
	case wide.Float == narrow.Float:
		return wide.Bits >= narrow.Bits
	case wide.Float:
		return wide.Bits == 64 || narrow.Bits <= float32Bits
	}
	return false
}

func describeEncoding(e audio.Encoding) string {
	if e.Float {
		return fmt.Sprintf("%d-bit float", e.Bits)
	}
	return fmt.Sprintf("%d-bit", e.Bits)
}

// needsPeaks reports whether the peaks must be known beforehand: to choose a
// gain, or to find that an intact track is within its ceiling and needs no dither.
func (f *finish) needsPeaks() bool {
	return f.ceiling != nil && (f.Clip == ClipGain || f.ceiling.TruePeak && f.intact && f.GainDB == 0 && f.LoudnessLUFS == nil)
}

// measure reads s to its end for what decides the gain.
func (r *run) measure(f *finish, s *stream, pass *pass) (master.Summary, error) {
	options := master.MeterOptions{TruePeak: f.needsPeaks() && f.ceiling.TruePeak, AsLimiter: true, PeaksOnly: f.LoudnessLUFS == nil}
	format, doubt := withLayout(s.Format())
	if doubt != "" && !options.PeaksOnly {
		s.log.Warn(doubt)
	}
	meter, err := master.NewMeter(format, options)
	if err != nil {
		return master.Summary{}, err
	}
	err = r.drain(s, pass, func(b audio.Block) error { meter.Add(b); return nil })
	return meter.Summary(), err
}

// headroomDB returns the most gain that keeps a track within the ceiling, which
// is +Inf for silence.
func (f *finish) headroomDB(levels master.Summary) float64 {
	topDB := f.ceiling.CeilingDB
	if f.ceiling.Bits > 0 {
		topDB = min(topDB, master.Decibels(1-math.Ldexp(1, 1-max(f.ceiling.Bits, 2))))
	}
	return topDB - master.Decibels(max(levels.SamplePeak, levels.TruePeak))
}

// chooseGain makes a first pass over s, if the gain depends on one.
func (r *run) chooseGain(output int, f *finish, s *stream) error {
	if f.LoudnessLUFS == nil && !f.needsPeaks() {
		return nil
	}
	rewind, err := s.makeReplayable()
	if err != nil {
		return err
	}
	levels, err := r.measure(f, s, r.progress.begin(output, 0.5))
	if err != nil {
		return err
	}
	if f.LoudnessLUFS != nil {
		if lufs, ok := levels.IntegratedLUFS(); ok {
			f.gainDB = *f.LoudnessLUFS - lufs
		} else {
			s.log.Warn("it has no loudness, being shorter than 0.4 s or quieter than -70 LUFS, so its level was left alone")
		}
	}
	f.heedPeaks(levels, s)
	return rewind()
}

// heedPeaks lowers the gain if that is how clipping is to be avoided, and drops
// the ceiling if nothing can reach it.
func (f *finish) heedPeaks(levels master.Summary, s *stream) {
	if f.ceiling == nil || f.ceiling.TruePeak && !f.needsPeaks() {
		return
	}
	excessDB := f.gainDB - f.headroomDB(levels)
	switch {
	case excessDB <= roundingDB, !f.ceiling.TruePeak && f.intact && f.gainDB <= 0:
		f.ceiling = nil
	case f.Clip == ClipGain:
		text := fmt.Sprintf("the whole track was lowered by %.2f dB to keep its peaks %s", excessDB, f.describeCeiling())
		if f.LoudnessLUFS != nil {
			text += fmt.Sprintf(", which leaves it that much below %g LUFS", *f.LoudnessLUFS)
		}
		s.log.Warn(text)
		f.gainDB, f.ceiling = f.gainDB-excessDB, nil
	}
}

func (f *finish) describeCeiling() string {
	if f.ceiling.TruePeak {
		return fmt.Sprintf("under %g dBTP", f.ceiling.CeilingDB)
	}
	return "within full scale"
}

// exact reports whether the output is sure to have the input's samples.
func (f *finish) exact() bool {
	return f.intact && f.gainDB == 0 && (f.ceiling == nil || f.Clip == ClipError)
}

// dither returns the dither that the output gets, or DitherOff.
func (f *finish) dither() Dither {
	switch {
	case f.encoding.Float || f.exact():
		return DitherOff
	case f.Dither != DitherAuto:
		return f.Dither
	case f.encoding.Bits <= autoDitherBits:
		return DitherTPDF
	}
	return DitherOff
}

// apply adds the gain, the guard against clipping and the dither to s.
func (f *finish) apply(s *stream) {
	if f.gainDB != 0 {
		s.wrap(master.Gain(s.Source, f.gainDB))
	}
	if f.ceiling != nil && f.Clip == ClipError {
		s.wrap(master.RefuseClipping(s.Source, *f.ceiling))
	} else if f.ceiling != nil {
		f.limiter = master.Limit(s.Source, *f.ceiling)
		s.wrap(f.limiter)
	}
	switch f.dither() {
	case DitherTPDF:
		s.wrap(master.Dither(s.Source, f.encoding.Bits, master.TPDF))
	case DitherShaped:
		s.wrap(master.Dither(s.Source, f.encoding.Bits, master.Shaped))
	}
}

// limiting returns what the limiter did to s, which has ended, and warns of it.
func (f *finish) limiting(s *stream) master.LimitStats {
	if f.limiter == nil {
		return master.LimitStats{}
	}
	stats := f.limiter.Stats()
	if stats.Frames > 0 {
		s.log.Warn(fmt.Sprintf("the limiter took off up to %.2f dB, for %.3f s in all, to keep the peaks %s; --clip gain lowers the whole track instead",
			stats.MaxReductionDB, float64(stats.Frames)/float64(s.Format().RateHz), f.describeCeiling()))
	}
	return stats
}

// mayMissLoudness reports whether limiting can leave the output below its loudness.
func (f *finish) mayMissLoudness() bool { return f.LoudnessLUFS != nil && f.limiter != nil }

// checkLoudness warns if the finished output has missed its loudness.
func (f *finish) checkLoudness(levels master.Summary, s *stream) {
	if lufs, ok := levels.IntegratedLUFS(); ok && lufs < *f.LoudnessLUFS-loudnessToleranceLU {
		s.log.Warn(fmt.Sprintf("limiting left it at %.1f LUFS, and not %g; ask for less loudness", lufs, *f.LoudnessLUFS))
	}
}

// outputFormat returns the format in which s is stored. It has a layout only if
// that is certain.
func (f *finish) outputFormat(s *stream) audio.Format {
	format := s.Format()
	format.Encoding = f.encoding
	if !format.Layout.Known() {
		format.Layout, _ = layout.FromMask(format.Mask, format.Channels)
	}
	return format
}
