package chain

import (
	"errors"
	"io"
	"math"
	"path/filepath"

	"github.com/phasemill/phasemill/internal/audio"
	"github.com/phasemill/phasemill/internal/audio/meta"
	"github.com/phasemill/phasemill/internal/layout"
	"github.com/phasemill/phasemill/internal/master"
	"github.com/phasemill/phasemill/internal/stage"
)

// delivery is one output on its way from the last step to its files.
type delivery struct {
	*run
	finish  *finish
	stream  *stream
	meter   *master.Meter // nil if nothing needs the output's levels
	files   []*audioFile  // none for a Sink
	outcome Outcome
}

// deliver masters s and writes it. It returns the files that are still to be
// committed, in that order. check may be nil.
func (r *run) deliver(output int, s *stream, check *comparison) (Outcome, []*destination, error) {
	check.watch(s)
	f, err := r.planFinish(r.Outputs[output], s)
	if err != nil {
		return Outcome{}, nil, err
	}
	if err := r.chooseGain(output, f, s); err != nil {
		return Outcome{}, nil, err
	}
	f.apply(s)
	d := &delivery{run: r, finish: f, stream: s}
	if err := d.start(); err != nil {
		return Outcome{}, nil, err
	}
	d.outcome.Format.Frames = 0
	if err := r.drain(s, r.progress.begin(output, 1), d.write); err != nil {
		return Outcome{}, nil, err
	}
	if d.outcome.CheckSNRDB, err = check.verdict(); err != nil {
		return Outcome{}, nil, err
	}
	pending, err := d.complete()
	d.outcome.Warnings, d.outcome.Notes = r.entries(s)
	return d.outcome, pending, err
}

func (d *delivery) toSink() bool { return d.finish.Path == Stream && d.Sink != nil }

// start opens the meter and the files.
func (d *delivery) start() error {
	f, s := d.finish, d.stream
	format := f.outputFormat(s)
	d.outcome = Outcome{
		Written: Written{Path: f.Path}, Container: f.container, Format: format, Stages: s.stages,
		BitExact: f.exact(), GainDB: f.gainDB, Dither: f.dither(),
	}
	if inFull := d.Measure || d.restatesLoudness(); s.members == nil && (inFull || f.mayMissLoudness()) {
		weighted, _ := withLayout(format)
		outOfRange := format.RateHz < audio.MinRateHz || format.RateHz > audio.MaxRateHz
		var err error
		if d.meter, err = master.NewMeter(weighted, master.MeterOptions{TruePeak: inFull, PeaksOnly: outOfRange}); err != nil {
			return err
		}
	}
	switch {
	case d.toSink() && s.side != nil:
		return errors.New("a Sink has no room for side information; write to a file")
	case d.toSink():
		return d.Sink.Start(format)
	case s.members != nil:
		return d.startFolder(format)
	}
	d.warnOfSidecar(s)
	// A header that cannot be rewritten must wait for the side information's size.
	whole := s.side != nil && !f.Sidecar
	return d.startFile(f.Path, format, d.metadata(nil), whole)
}

func (d *delivery) startFolder(format audio.Format) error {
	if err := checkMembers(d.stream.members); err != nil {
		return err
	}
	for _, m := range d.stream.members {
		path := filepath.Join(d.finish.Path, m.Name+"."+string(d.finish.container))
		if err := d.checkTarget(path); err != nil {
			return err
		}
		format.Channels, format.Mask, format.Layout = m.Channels, 0, layout.Layout{}
		if err := d.startFile(path, format, meta.Metadata{}, false); err != nil {
			return err
		}
	}
	return nil
}

func (d *delivery) startFile(path string, format audio.Format, m meta.Metadata, whole bool) error {
	to, err := d.createDestination(path, d.stream, whole)
	if err != nil {
		return err
	}
	// A layout that a step has made is stated, so that other programs need not guess it.
	o := d.stream.fileOptions()
	o.StateMask = d.stream.mixed && d.stream.side == nil && format.Channels != d.stream.origin.format.Channels
	f, err := newAudioFile(to, d.finish.container, format, m, o)
	if err != nil {
		return err
	}
	d.atEnd(func() { f.encoder.Close() })
	d.files = append(d.files, f)
	return nil
}

func (d *delivery) write(b audio.Block) error {
	d.outcome.Format.Frames += int64(b.Frames())
	if d.meter != nil {
		d.meter.Add(b)
	}
	if d.toSink() {
		return d.Sink.Write(b)
	}
	for _, f := range d.files {
		if err := f.write(b[:f.channels]); err != nil {
			return err
		}
		b = b[f.channels:]
	}
	return nil
}

// complete finishes the files once the stream has ended.
func (d *delivery) complete() (pending []*destination, err error) {
	d.outcome.Limit = d.finish.limiting(d.stream)
	if d.meter != nil {
		d.outcome.Levels = new(d.meter.Summary())
		if d.outcome.Limit.Frames > 0 && d.finish.mayMissLoudness() {
			d.finish.checkLoudness(*d.outcome.Levels, d.stream)
		}
	}
	var m meta.Metadata
	if d.stream.members == nil && !d.toSink() {
		m = d.metadata(d.stream.log)
		if pending, err = d.placeSideInfo(&m); err != nil {
			return nil, err
		}
	}
	for _, f := range d.files {
		written, err := f.finish(m)
		if err != nil {
			return nil, err
		}
		pending = append(pending, f.to)
		if d.stream.members == nil {
			d.outcome.Written = written
		} else {
			d.outcome.Companions = append(d.outcome.Companions, written)
		}
	}
	if !d.Measure {
		d.outcome.Levels = nil
	}
	return pending, nil
}

// placeSideInfo puts an encoder's side information in m or in a sidecar.
func (d *delivery) placeSideInfo(m *meta.Metadata) (sidecar []*destination, err error) {
	if d.stream.side == nil {
		return nil, nil
	}
	side, err := d.finalSideInfo(d.stream, d.finish.gainDB)
	if err != nil {
		return nil, err
	}
	if !d.finish.Sidecar {
		m.SetSideInfo(side)
		return nil, nil
	}
	to, err := d.createDestination(d.finish.Path+SidecarSuffix, d.stream, false)
	if err != nil {
		return nil, err
	}
	if _, err := io.Copy(to.writer(), side); err != nil {
		return nil, to.explain(err)
	}
	written, err := to.seal()
	d.outcome.Companions = []Written{written}
	return []*destination{to}, err
}

// levelChanged reports whether the output's loudness may differ from the
// input's. It does not wait for the limiter, so that a header can be final.
func (d *delivery) levelChanged() bool {
	f := d.finish
	return d.stream.mixed || f.gainDB != 0 || f.limiter != nil && f.ceiling.TruePeak || d.outcome.Limit.Frames > 0
}

// restatesLoudness reports whether the metadata has room for the output's
// levels. Job.Measure has no say in this, because it must not change the file.
func (d *delivery) restatesLoudness() bool {
	mayChange := d.levelChanged() || d.finish.limiter != nil
	return mayChange && !isStream(d.finish.Path) && d.stream.origin.hasChunk("bext")
}

// metadata returns the input's, corrected for what is known so far of the output.
func (d *delivery) metadata(log *stage.Log) meta.Metadata {
	m := *d.stream.origin.metadata.Load()
	if s := d.stream; s.sideUsed && s.touched || s.side != nil {
		m.SetSideInfo(nil) // spent or replaced, which needs no note
	}
	change := meta.Change{Old: d.stream.origin.format, New: d.outcome.Format, SamplesChanged: !d.outcome.BitExact, GainChanged: d.levelChanged()}
	if levels := d.outcome.Levels; levels != nil && change.GainChanged && d.restatesLoudness() {
		change.Loudness = &meta.Loudness{
			IntegratedLUFS: orNaN(levels.IntegratedLUFS()), RangeLU: orNaN(levels.RangeLU()),
			MaxMomentaryLUFS: orNaN(levels.MaxMomentaryLUFS()), MaxShortTermLUFS: orNaN(levels.MaxShortTermLUFS()),
			TruePeakDBTP: master.Decibels(levels.TruePeak),
		}
	}
	return m.Correct(change, log)
}

func orNaN(value float64, ok bool) float64 {
	if !ok {
		return math.NaN()
	}
	return value
}
