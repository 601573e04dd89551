package extend

import (
	"math"
	"math/rand/v2"
	"sync"
	"sync/atomic"

	"github.com/phasemill/phasemill/internal/audio"
	"github.com/phasemill/phasemill/internal/kernel"
	"github.com/phasemill/phasemill/internal/stage"
	"github.com/phasemill/phasemill/internal/stream"
)

// guide says, for one lane, what the new band should be like.
type guide interface {
	// load is told of the frames [from, to) of each block, in the order of the
	// stream. It may replace the block's onsets.
	load(onsets []bool, from, to int) error
	// shape fills in the shapes of a block's rows.
	shape(b *stream.Block, s shaping) error
}

// shaping is what a guide works with. The levels are of geometry.all, and the
// shapes of geometry.added.
type shaping struct {
	rows           int
	onsets         []bool // from the start of the first row
	input, patches levels
	shapes         table
}

// plane returns one of a channel's kernel.ShapePlanes.
func (s shaping) plane(row, channel, which int) []float64 {
	return s.shapes.plane(row, channel*kernel.ShapePlanes+which)
}

// extender is what the lanes of Restore or Decode share.
type extender struct {
	vocoder
	channels int
	newGuide func(frames int) guide
	phasors  kernel.Grid

	intake                     *intake
	patchHistory, shapeHistory *stream.History
	delayed                    audio.Block // the last rowLag samples of the input, as they came

	blocks, paddedBlocks atomic.Int64
}

// extend returns src with a new band added. On failure src is left open.
func extend(src audio.Source, g *geometry, guard Guard, newGuide func(frames int) guide, env stage.Env) (*Track, error) {
	format, a := src.Format(), stream.NewArena(env.Backend)
	e := &extender{
		vocoder: newVocoder(a, env.Backend, g, format.Channels, guard), channels: format.Channels, newGuide: newGuide,
		phasors:      newPhasors(a, env.Backend, g.width()+kernel.NoiseOffsets),
		intake:       newIntake(a, env.Backend, format.Channels, g.cell, g.rowLag()),
		patchHistory: a.History(format.Channels, g.stft.Shape().SampleHistory),
		shapeHistory: a.History(1, (overlap-1)*2*format.Channels*g.width()),
		delayed:      audio.NewBlock(format.Channels, g.rowLag()),
	}
	track := &Track{CutoffHz: g.cutoffHz, TopHz: g.topHz}
	var err error
	track.Source, err = stream.New(src, env, a, stream.Config{
		Format: format, Quantum: g.frameLen(), Latency: g.rowLag(), NewLane: e.newLane,
		Footprint: func(frames int) int { return g.footprint(e.channels, frames) },
		Finish: func() error {
			track.PaddedShare = float64(e.paddedBlocks.Load()) / float64(e.blocks.Load())
			return nil
		},
	})
	return track, err
}

// randomPhasors are the real and imaginary parts of the noise, which is the same in every run.
var randomPhasors = sync.OnceValue(func() [][]float64 {
	random, parts := rand.NewPCG(1, 1), audio.NewBlock(2, kernel.MaxSTFTSize/2+kernel.NoiseOffsets)
	for k := range parts[0] {
		parts[1][k], parts[0][k] = math.Sincos(2 * math.Pi * math.Ldexp(float64(random.Uint64()>>32), -32))
	}
	return parts
})

func newPhasors(a *stream.Arena, k kernel.Backend, width int) kernel.Grid {
	g := a.Grid(1, 2, width)
	if a.Err() == nil {
		k.Upload(kernel.Signal{Buf: g.Buf, Stride: width, Channels: 2, Len: width}, randomPhasors())
	}
	return g
}

// lane does the blocks of an extender.
type lane struct {
	*extender
	guide   guide
	in      input
	grains  *grains
	shaping shaping

	patches, band    kernel.Signal // the new band before and after shaping
	spectrum, shaped kernel.Grid
	// original is the input, from rowLag before the block. The sum is made on the
	// host, so that the low band keeps every bit.
	original audio.Block
}

func (e *extender) newLane(a *stream.Arena, frames int) stream.Lane {
	rows := frames / e.stft.Hop
	return &lane{
		extender: e, guide: e.newGuide(frames), in: e.intake.newInput(a, frames), grains: e.newGrains(a, e.channels, frames),
		shaping: shaping{
			input: newLevels(a, rows, e.channels, e.all), patches: newLevels(a, rows, e.channels, e.all),
			shapes: newTable(a, rows, e.channels*kernel.ShapePlanes, e.added.Count()),
		},
		patches: a.Signal(e.channels, e.stft.Shape().SampleHistory+frames), band: a.Signal(e.channels, frames),
		spectrum: a.Grid(rows, 2*e.channels, e.width()), shaped: a.Grid(overlap-1+rows, 2*e.channels, e.width()),
		original: a.Block(e.channels, e.rowLag()+frames),
	}
}

func (l *lane) Load(_ *stream.Block, in audio.Block, offset int) error {
	end := offset + in.Frames()
	for c, samples := range in {
		if offset == 0 {
			copy(l.original[c], l.delayed[c])
		}
		copy(l.original[c][l.rowLag()+offset:], samples)
		copy(l.delayed[c], l.original[c][end:])
	}
	if err := l.in.load(in, offset); err != nil {
		return err
	}
	return l.guide.load(l.in.ownOnsets(), offset, end)
}

func (l *lane) Process(b *stream.Block) error {
	in, rows, lead := l.in.complete(b), b.Frames/l.stft.Hop, l.stft.Shape().SampleHistory
	patches, spectrum := l.patches.Slice(0, lead+b.Frames), l.spectrum.Slice(0, rows)
	l.blocks.Add(int64(b.Frames / l.hop))
	l.paddedBlocks.Add(int64(l.run(b, patches.Slice(lead, patches.Len), in, l.in.onsets, l.grains)))
	l.patchHistory.Carry(b, patches)

	l.k.AnalyseSTFT(spectrum, in.Slice(0, patches.Len), l.stft)
	if err := l.shaping.input.measure(l.k, spectrum); err != nil {
		return err
	}
	l.k.AnalyseSTFT(spectrum, patches, l.stft)
	if err := l.shaping.patches.measure(l.k, spectrum); err != nil {
		return err
	}
	l.shaping.rows, l.shaping.onsets = rows, l.in.onsets
	if err := l.guide.shape(b, l.shaping); err != nil {
		return err
	}
	return l.addBand(b, spectrum)
}

// addBand shapes the spectrum of the patches, and adds the result to the input.
func (l *lane) addBand(b *stream.Block, spectrum kernel.Grid) error {
	shapes, shaped, band := l.shaping.shapes.grid.Slice(0, spectrum.Rows), l.shaped.Slice(0, overlap-1+spectrum.Rows), l.band.Slice(0, b.Frames)
	l.k.Upload(shapes.Flat(), l.shaping.shapes.host)
	l.k.ShapeBands(shaped.Slice(overlap-1, shaped.Rows), spectrum, shapes, l.phasors, l.added, b.Start/int64(l.stft.Hop))
	l.shapeHistory.Carry(b, shaped.Flat())
	l.k.SynthesiseSTFT(band, shaped, l.stft)
	if err := l.k.Download(b.Out, band); err != nil {
		return err
	}
	for c, samples := range b.Out {
		for n, x := range l.original[c][:len(samples)] {
			samples[n] += x
		}
	}
	return nil
}
