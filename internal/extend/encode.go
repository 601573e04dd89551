package extend

import (
	"cmp"
	"io"

	"github.com/phasemill/phasemill/internal/audio"
	"github.com/phasemill/phasemill/internal/flow"
	"github.com/phasemill/phasemill/internal/kernel"
	"github.com/phasemill/phasemill/internal/master"
	"github.com/phasemill/phasemill/internal/sideinfo"
	"github.com/phasemill/phasemill/internal/stage"
	"github.com/phasemill/phasemill/internal/stream"
)

// The carrier's low-pass filter, in fractions of the cutoff.
const (
	passEdge = 0.955
	stopEdge = 0.99
)

// Encode returns the carrier: src without the band above the cutoff, at
// o.RateHz. When that has been read, side has a description of what was removed.
// On failure src is left open.
func Encode(src audio.Source, side io.Writer, o Options, env stage.Env) (*Track, error) {
	format := src.Format()
	carrierHz := cmp.Or(o.RateHz, format.RateHz)
	if err := cmp.Or(checkFormat(format), CheckCutoff(o.CutoffHz, format.RateHz), CheckCarrier(o.CutoffHz, carrierHz)); err != nil {
		return nil, err
	}
	g := geometries(span{format.RateHz, o.CutoffHz, min(o.upToHz(), format.RateHz/2)})
	w, err := sideinfo.NewWriter(side, sideinfo.Header{
		Method: sideinfo.Extend, Version: formatVersion, RateHz: carrierHz, Channels: format.Channels, Params: header{span: g.span}.marshal(),
	})
	if err != nil {
		return nil, err
	}
	a := stream.NewArena(env.Backend)
	e := newEncoder(a, env.Backend, g, format.Channels, w.Coder())
	carrier, err := stream.New(src, env, a, stream.Config{
		Format: format, Quantum: g.frameLen(), Latency: e.intake.lead, NewLane: e.newLane,
		Footprint: func(frames int) int { return g.footprint(format.Channels, frames+e.intake.lead) },
	})
	if err == nil { // and then the rates are within the resampler's range
		carrier, err = master.Resample(carrier, carrierHz, env.Threads)
	}
	if err != nil {
		return nil, err
	}
	track := &Track{CutoffHz: g.cutoffHz, TopHz: g.topHz}
	track.Source = flow.Observe(flow.Complete(carrier), w.Observe, func(frames int64) error {
		err := w.Close(frames)
		track.BitsPerSecond = sideinfo.Info{Header: sideinfo.Header{RateHz: carrierHz}, Frames: frames, Bytes: w.Size()}.BitsPerSecond()
		return err
	})
	return track, nil
}

// encoder is what the lanes of Encode share.
type encoder struct {
	*geometry
	k        kernel.Backend
	channels int
	intake   *intake

	// The low-pass filter is a mask on the fine spectrum.
	mask          kernel.Grid
	filterHistory *stream.History

	turn  stream.Turn // guards the rest
	codec *codec
	tones *toneTracker
	frame *frame
}

func newEncoder(a *stream.Arena, k kernel.Backend, g *geometry, channels int, coder *sideinfo.Coder) *encoder {
	shape := g.fine.Shape()
	mask := make([]float64, 2*channels*shape.Width())
	for c := range channels {
		for bin := range shape.Bands {
			mask[2*c*shape.Width()+bin] = 1 - rise(float64(bin)/g.cutoffBins(g.fine.Size), passEdge, stopEdge)
		}
	}
	return &encoder{
		geometry: g, k: k, channels: channels, intake: newIntake(a, k, channels, g.cell, shape.Delay),
		mask: a.Table(mask, 2*channels, shape.Width()), filterHistory: a.History(1, shape.RowHistory*len(mask)),
		codec: newCodec(coder, g, channels), tones: newToneTracker(g, channels), frame: newFrame(g, channels),
	}
}

// encoderLane does the blocks of an encoder.
type encoderLane struct {
	*encoder
	in                      input
	out                     kernel.Signal
	spectrum, whole, masked kernel.Grid
	levels, fineLevels      levels
	powers                  table // of each bin, in each frame
}

func (e *encoder) newLane(a *stream.Arena, frames int) stream.Lane {
	rows, fineRows := frames/e.stft.Hop, frames/e.fine.Hop
	return &encoderLane{
		encoder: e, in: e.intake.newInput(a, frames), out: a.Signal(e.channels, frames), spectrum: a.Grid(rows, 2*e.channels, e.width()),
		whole: a.Grid(fineRows, e.mask.Planes, e.mask.Width), masked: a.Grid(overlap-1+fineRows, e.mask.Planes, e.mask.Width),
		levels: newLevels(a, rows, e.channels, e.added), fineLevels: newLevels(a, fineRows, e.channels, e.fineAdded),
		powers: newTable(a, rows/frameRows, e.channels, e.width()),
	}
}

func (l *encoderLane) Load(_ *stream.Block, in audio.Block, offset int) error {
	return l.in.load(in, offset)
}

func (l *encoderLane) Process(b *stream.Block) error {
	in := l.in.complete(b)
	if err := cmp.Or(l.lowPass(b, in), l.analyse(b, in)); err != nil {
		return err
	}
	return l.turn.Do(b, func() error {
		for i := range b.Frames / l.frameLen() {
			l.describe(i)
			l.codec.hasMore(true)
			l.codec.frame(l.frame)
		}
		if b.Last {
			l.codec.hasMore(false)
			l.codec.length(b.Total)
		}
		return l.codec.Err()
	})
}

func (l *encoderLane) lowPass(b *stream.Block, in kernel.Signal) error {
	rows := b.Frames / l.fine.Hop
	whole, masked, out := l.whole.Slice(0, rows), l.masked.Slice(0, overlap-1+rows), l.out.Slice(0, b.Frames)
	l.k.AnalyseSTFT(whole, in, l.fine)
	l.k.ConvolveTiles(masked.Slice(overlap-1, masked.Rows), whole, l.mask, diagonal(l.channels))
	l.filterHistory.Carry(b, masked.Flat())
	l.k.SynthesiseSTFT(out, masked, l.fine)
	return cmp.Or(l.fineLevels.measure(l.k, whole), l.k.Download(b.Out, out))
}

// analyse measures the rows that a decoder shapes in the same block.
func (l *encoderLane) analyse(b *stream.Block, in kernel.Signal) error {
	spectrum, powers := l.spectrum.Slice(0, b.Frames/l.stft.Hop), l.powers.grid.Slice(0, b.Frames/l.frameLen())
	l.k.AnalyseSTFT(spectrum, in.Slice(l.in.lead-l.rowLag(), in.Len-l.patchLag()), l.stft)
	l.k.Covariance(powers, spectrum, diagonal(l.channels), frameRows, evenWindows(frameRows))
	return cmp.Or(l.levels.measure(l.k, spectrum), l.k.Download(l.powers.host, powers.Flat()))
}

// describe fills in the encoder's frame from frame i of the block.
func (l *encoderLane) describe(i int) {
	f, rows := l.frame, rowsOfFrame(i, frameRows)
	copy(f.onsets, l.in.ownOnsets()[i*len(f.onsets):])
	f.starts[0] = true
	l.divide(f.starts[:], rows)
	for c, ch := range f.channels {
		for row := 0; row < frameRows; row = f.envelope(row).To {
			for b := range ch.levels[row] {
				ch.levels[row][b] = quantiseLevel(l.levels.meanPower(shifted(f.envelope(row), rows.From), c, b))
			}
		}
		for group := range ch.noisiness {
			ch.noisiness[group] = l.noisiness(i, l.group(group), c)
		}
		l.tones.find(ch.tones, l.powers.plane(i, c), c)
	}
}

// noisiness returns that of some bands in frame i. Close partials look like noise
// but in the fine spectrum. Rounding down adds no noise to a tone that the patches match.
func (l *encoderLane) noisiness(i int, bands kernel.Span, channel int) int {
	coarse := l.levels.noisiness(rowsOfFrame(i, frameRows), bands, channel)
	fine := l.fineLevels.noisiness(rowsOfFrame(i, l.frameLen()/l.fine.Hop), bands, channel)
	return int(noisinessSteps * min(coarse, fine, 1))
}

// splitDB is how much the halves of a run of so many rows must differ, as a root
// mean square over the bands, to get an envelope each. Noise alone differs by
// more in short runs.
var splitDB = [frameRows + 1]float64{2: 7, 4: 4.5, 8: 2.75}

// divide marks where envelopes start in some rows, and reports whether it split them.
func (l *encoderLane) divide(starts []bool, rows kernel.Span) bool {
	half := len(starts) / 2
	if half == 0 {
		return false
	}
	early, late := kernel.Span{From: rows.From, To: rows.From + half}, kernel.Span{From: rows.From + half, To: rows.To}
	inEarly, inLate := l.divide(starts[:half], early), l.divide(starts[half:], late)
	starts[half] = inEarly || inLate || l.differ(early, late, splitDB[len(starts)])
	return starts[half]
}

func (l *encoderLane) differ(early, late kernel.Span, byDB float64) bool {
	silence := fromDecibels(levelFloorDB)
	for c := range l.channels {
		sum := 0.0
		for b := range l.added.Count() {
			dB := decibels((l.levels.meanPower(early, c, b) + silence) / (l.levels.meanPower(late, c, b) + silence))
			sum += dB * dB
		}
		if sum > byDB*byDB*float64(l.added.Count()) {
			return true
		}
	}
	return false
}
