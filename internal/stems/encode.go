package stems

import (
	"cmp"
	"fmt"
	"io"
	"slices"

	"github.com/phasemill/phasemill/internal/audio"
	"github.com/phasemill/phasemill/internal/kernel"
	"github.com/phasemill/phasemill/internal/layout"
	"github.com/phasemill/phasemill/internal/sideinfo"
	"github.com/phasemill/phasemill/internal/stage"
	"github.com/phasemill/phasemill/internal/stream"
)

// EncodeOptions are the settings of an encoder.
type EncodeOptions struct {
	Sources []Source
	// Bands is from MinBands to MaxBands; 0 is DefaultBands.
	Bands    int
	Envelope Envelope

	// At most one of these is set, and with none the carrier is mono.

	// Stereo keeps each source's image in a stereo carrier.
	Stereo bool
	// Sums has the sum of each source, as Group returns it.
	Sums []int
	// Master is an existing mix to use as the carrier, at the sources' rate.
	Master audio.Source
}

// Encoder plays the carrier, and writes the side information as it goes.
type Encoder struct {
	audio.Source
	*header
	k      kernel.Backend
	tiling tiling
	// parts has the number of channels in which each source is analysed.
	parts []int
	// fold makes those channels from the input, and carry the carrier from them.
	// With a master, both are nil and fit is not.
	fold, carry *kernel.Routing
	fit         *fit
	pairs       kernel.Signal
	newInlet    func(frames int) inlet

	// turn guards the rest.
	turn      stream.Turn
	images    []field
	quantiser *quantiser
	syntax    *syntax
	side      *sideinfo.Writer
	samples   int64
}

// Encode returns the carrier of the sources in src. The side information is
// complete when that ends. Closing it closes src and the master, which on failure
// are left open.
func Encode(src audio.Source, side io.Writer, o EncodeOptions, env stage.Env) (*Encoder, error) {
	format := src.Format()
	h, err := newHeader(o, format.RateHz)
	if err != nil {
		return nil, err
	}
	e := &Encoder{header: h, k: env.Backend, tiling: h.tiling(), quantiser: newQuantiser(h), syntax: newSyntax(h)}
	e.images, e.syntax.bits = newFields(len(h.sources), h.channels, h.channels, e.tiling.Cells()), make([]float64, len(h.sources))
	if o.Master == nil {
		if format, err = e.planCarrier(o.Sources, format); err != nil {
			return nil, err
		}
	} else {
		src, format = withMaster{src, o.Master}, o.Master.Format()
		for _, s := range o.Sources {
			e.parts = append(e.parts, s.Channels)
		}
	}
	if e.side, err = sideinfo.NewWriter(side, h.container(format.RateHz)); err != nil {
		return nil, err
	}
	arena := stream.NewArena(e.k)
	config := stream.Config{Format: format, Quantum: h.hop(), Footprint: e.footprint, NewLane: e.newLane}
	if o.Master != nil {
		e.fit, config.Quantum = newFit(arena, h, e.parts), segmentRows*h.hop()
	}
	config.Finish = func() error {
		e.fit.report(env.Log)
		return e.side.Close(e.samples)
	}
	e.pairs, e.newInlet = pairsWithin(arena, e.parts), newInlets(arena, e.k, src.Format().Channels, h.hop())
	e.Source, err = stream.New(withinRange(src), env, arena, config)
	return e, err
}

func newHeader(o EncodeOptions, rateHz int) (*header, error) {
	if err := checkRate(rateHz); err != nil {
		return nil, err
	}
	h := &header{size: kernel.SizeAt(frameSizeAt48k, rateHz), envelope: o.Envelope, sums: 1, channels: 1 + index(o.Stereo)}
	h.edges = bandEdges(cmp.Or(o.Bands, DefaultBands), h.size, rateHz)
	if o.Master != nil {
		if h.channels = o.Master.Format().Channels; h.channels > maxImageChannels {
			return nil, fmt.Errorf("the mix has %d channels, and the limit is %d; downmix it first", h.channels, maxImageChannels)
		}
	}
	for i, s := range o.Sources {
		if len(s.Name) > maxNameBytes {
			return nil, fmt.Errorf("the name %.40q… is longer than %d bytes; shorten it", s.Name, maxNameBytes)
		}
		coded := codedSource{name: s.Name, centred: o.Stereo && s.Channels == 1}
		if o.Sums != nil {
			coded.sum, h.sums = o.Sums[i], max(h.sums, o.Sums[i]+1)
		}
		h.sources = append(h.sources, coded)
	}
	return h, nil
}

// planCarrier sets the matrices, and returns the carrier's format.
func (e *Encoder) planCarrier(sources []Source, in audio.Format) (audio.Format, error) {
	image := []layout.Layout{mono, stereo}[e.channels-1]
	fold, err := foldMatrix(sources, image)
	if err != nil {
		return in, err
	}
	carry := newMatrix(e.sums*e.channels, len(fold))
	for i, s := range e.sources {
		for c := range e.channels {
			carry[s.sum*e.channels+c][i*e.channels+c] = 1
		}
	}
	e.fold, e.carry, e.parts = kernel.Route(fold), kernel.Route(carry), slices.Repeat([]int{e.channels}, len(sources))
	if e.sums > 1 {
		// At 16 bits, the dither of every further sum would take back what it gains.
		in.Encoding.Bits = max(in.Encoding.Bits, 24)
		return inChannels(in, e.sums), nil
	}
	return inLayout(in, image), nil
}

// foldMatrix returns the matrix that takes each source to one layout.
func foldMatrix(sources []Source, to layout.Layout) (matrix [][]float64, err error) {
	inputs, first := 0, 0
	for _, s := range sources {
		inputs += s.Channels
	}
	for _, s := range sources {
		from, err := layoutOf(s)
		if err != nil {
			return nil, err
		}
		own, err := convertLayout(from, to)
		if err != nil {
			return nil, err
		}
		for _, gains := range own {
			row := make([]float64, inputs)
			copy(row[first:], gains)
			matrix = append(matrix, row)
		}
		first += s.Channels
	}
	return matrix, nil
}

// pairsWithin lists the pairs of each source's own channels.
func pairsWithin(a *stream.Arena, parts []int) kernel.Signal {
	var pairs pairList
	first := 0
	for _, n := range parts {
		pairs.addTriangle(first, n)
		first += n
	}
	return channelList(a, pairs.first, pairs.second)
}

// Costs lists the sources, once the carrier has ended.
func (e *Encoder) Costs() []Cost {
	return e.syntax.costs(sideinfo.Info{Header: e.container(e.Format().RateHz), Frames: e.samples, Bytes: e.side.Size()})
}

// Summary says what is coded, with a line for each sum.
func (e *Encoder) Summary() string {
	carrier := cmp.Or(e.Format().Layout.Name, fmt.Sprintf("%d sums", e.sums))
	if e.fit != nil {
		carrier = "the mix"
	}
	lines := make([][]string, e.sums)
	for _, s := range e.sources {
		lines[s.sum] = append(lines[s.sum], s.name)
	}
	text := fmt.Sprintf("code the sources in %s, with %d bands", carrier, e.bands())
	for _, names := range lines {
		text += "\n" + quoted(names)
	}
	return text
}

// analysed returns the number of channels that are transformed.
func (e *Encoder) analysed() int {
	if e.fit != nil {
		return e.fit.channels()
	}
	return len(e.fold.Outputs)
}

func (e *Encoder) footprint(frames int) int {
	rows, channels := frames/e.hop()+1, e.analysed()
	if e.fit != nil {
		return rows * max(2*channels*e.bank().Shape().Width(), triangle(channels)*kernel.Vector, e.pairs.Len*e.tiling.Width())
	}
	return rows * 2 * max(channels, e.fold.Inputs) * e.bank().Shape().Width()
}

type encoderLane struct {
	*Encoder
	inlet
	folded, carrier  kernel.Signal
	spectra          kernel.Grid
	covariance, gram mirror
	view             audio.Block
}

func (e *Encoder) newLane(a *stream.Arena, frames int) stream.Lane {
	rows := frames / e.hop()
	l := &encoderLane{
		Encoder: e, inlet: e.newInlet(frames), spectra: a.Grid(rows, 2*e.analysed(), e.bank().Shape().Width()),
		covariance: newMirror(a, e.k, rows, e.pairs.Len, e.tiling.Partition),
	}
	if e.fit != nil {
		l.gram = newMirror(a, e.k, rows, e.fit.pairs.Len, e.fit.regions)
	} else {
		l.folded, l.carrier = a.Signal(e.analysed(), e.hop()+frames), a.Signal(len(e.carry.Outputs), frames)
	}
	return l
}

func (l *encoderLane) Load(b *stream.Block, in audio.Block, offset int) error {
	if l.fit != nil {
		// A master stays on the host, where it keeps every bit.
		for c, samples := range in[len(in)-l.channels:] {
			copy(b.Out[c][offset:], samples)
		}
	}
	return l.inlet.Load(b, in, offset)
}

func (l *encoderLane) Process(b *stream.Block) error {
	if err := l.analyse(b); err != nil {
		return err
	}
	return l.turn.Do(b, func() error { return l.code(b) })
}

// analyse makes the block's carrier and covariances.
func (l *encoderLane) analyse(b *stream.Block) error {
	k, in, spectra := l.Encoder.k, l.take(b), l.spectra.Slice(0, b.Frames/l.hop())
	var err error
	if l.fit != nil {
		k.AnalyseSTFT(spectra, in, l.bank())
		err = l.gram.correlate(spectra, spectra, l.fit.pairs, l.fit.regions)
	} else {
		folded, carrier := l.folded.Slice(0, in.Len), l.carrier.Slice(0, b.Frames)
		k.MixSignals(folded, in, l.fold, false)
		k.MixSignals(carrier, folded.Slice(l.hop(), in.Len), l.carry, false)
		k.AnalyseSTFT(spectra, folded, l.bank())
		err = k.Download(b.Out, carrier)
	}
	return cmp.Or(err, l.covariance.correlate(spectra, spectra, l.pairs, l.tiling.Partition))
}

// code writes the frames of a block.
func (l *encoderLane) code(b *stream.Block) error {
	samples := int64(b.Frames)
	if b.Total != audio.UnknownLength {
		samples = min(samples, b.Total-b.Start)
	}
	l.view = b.Out.Slice(l.view, 0, int(samples))
	l.side.Observe(l.view)
	l.samples += samples
	for row := range int(l.rows(samples)) {
		if l.fit != nil && row%segmentRows == 0 {
			l.fit.update(l.gram, row)
		}
		l.findImages(row)
		l.quantiser.quantise(l.images)
		if err := l.syntax.frame(l.side.Coder(), l.quantiser.frames); err != nil {
			return err
		}
	}
	return nil
}

// findImages sets the lower triangles of l.images.
func (l *encoderLane) findImages(row int) {
	channel, plane := 0, 0
	for s, n := range l.parts {
		if l.fit != nil {
			l.fit.image(l.images[s], l.covariance, row, plane, channel, n)
		} else {
			for i := range n {
				for j := range i + 1 {
					copy(l.images[s].at(i, j), l.covariance.at(row, plane+triangle(i)+j))
				}
			}
		}
		channel, plane = channel+n, plane+triangle(n)
	}
}
