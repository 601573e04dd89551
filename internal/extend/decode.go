package extend

import (
	"io"
	"math"
	"slices"

	"github.com/phasemill/phasemill/internal/audio"
	"github.com/phasemill/phasemill/internal/flow"
	"github.com/phasemill/phasemill/internal/kernel"
	"github.com/phasemill/phasemill/internal/master"
	"github.com/phasemill/phasemill/internal/sideinfo"
	"github.com/phasemill/phasemill/internal/stage"
	"github.com/phasemill/phasemill/internal/stream"
)

// Decode returns the full band, at the original's rate and length, from a
// carrier and its side information. On failure src is left open.
func Decode(src audio.Source, side *io.SectionReader, env stage.Env) (*Track, error) {
	format := src.Format()
	if err := checkFormat(format); err != nil {
		return nil, err
	}
	d, err := openDecoder(side, format)
	if err != nil {
		return nil, err
	}
	frames, err := d.skipToLength()
	if err != nil {
		return nil, err
	}
	if d, err = openDecoder(side, format); err != nil {
		return nil, err
	}
	// The resampler reads ahead of the frames that are decoded, so the checks at
	// the carrier's end get a reader of their own.
	checker, err := openSide(side, format)
	if err != nil {
		return nil, err
	}
	if src, err = master.Resample(flow.Observe(src, checker.Observe, checker.Finish), d.rateHz, env.Threads); err != nil {
		return nil, err
	}
	// Two changes of rate do not always give back the length that they started from.
	track, err := extend(flow.Fit(src, frames), d.geometry, GuardTransient, d.newGuide, env)
	if err == nil {
		track.BitsPerSecond = sideinfo.Info{Header: checker.Header, Frames: checker.Frames(), Bytes: side.Size()}.BitsPerSecond()
	}
	return track, err
}

func openSide(side *io.SectionReader, carrier audio.Format) (*sideinfo.Reader, error) {
	expect := sideinfo.Expect{Method: sideinfo.Extend, Version: formatVersion, Carrier: carrier, Padded: true}
	return sideinfo.NewReader(io.NewSectionReader(side, 0, side.Size()), expect)
}

// decoder is what the guides of Decode share.
type decoder struct {
	*geometry
	reader   *sideinfo.Reader
	codec    *codec
	channels int
	phases   []float64 // [channel][band] of the tones, in turns, at the next frame's first row

	powers [maxLevel + 1]float64 // of each level
	// These turn the root of a power into the size of a random bin, and of a lone one.
	noiseScale, toneScale float64
}

func openDecoder(side *io.SectionReader, carrier audio.Format) (*decoder, error) {
	r, err := openSide(side, carrier)
	if err != nil {
		return nil, err
	}
	h, err := parseHeader(r.Header.Params)
	if err != nil {
		return nil, err
	}
	g := geometries(h.span)
	d := &decoder{
		geometry: g, reader: r, codec: newCodec(r.Coder(), g, carrier.Channels), channels: carrier.Channels,
		phases: make([]float64, carrier.Channels*g.added.Count()),
	}
	for level := 1; level <= maxLevel; level++ {
		d.powers[level] = min(fromDecibels(levelFloorDB+levelStepDB*float64(level)+h.gainDB), hugeEnergy)
	}
	// Random bins add up over the rows in power, and those of a tone in amplitude.
	var total, squares float64
	for _, w := range g.stft.Synthesis {
		total, squares = total+w/float64(g.stft.Hop), squares+w*w/float64(g.stft.Hop)
	}
	d.noiseScale, d.toneScale = math.Sqrt(float64(g.stft.Size)/squares), math.Sqrt(float64(g.stft.Size))/total
	return d, nil
}

// skipToLength checks every frame, and returns the original's length.
func (d *decoder) skipToLength() (int64, error) {
	// The carrier's length gives the original's, but for rounding.
	ratio := float64(d.rateHz) / float64(d.reader.Header.RateHz)
	expected := float64(d.reader.Frames()) * ratio
	const spareFrames = 3 // for the encoder's latency
	f, covered := newFrame(d.geometry, d.channels), int64(0)
	for float64(covered) <= expected+ratio+float64(spareFrames*d.frameLen()) && d.codec.hasMore(false) && d.codec.Err() == nil {
		d.codec.frame(f)
		covered += int64(d.frameLen())
	}
	frames := d.codec.length(0)
	if err := d.codec.Err(); err != nil {
		return 0, err
	}
	if math.Abs(float64(frames)-expected) > ratio || covered < frames+int64(d.rowLag()) {
		return 0, sideinfo.Damaged("its frames do not add up to the carrier's length")
	}
	return frames, nil
}

// decoded is the guide of one lane, with the frames of its block.
type decoded struct {
	*decoder
	frames      []*frame
	startPhases [][]float64 // decoder.phases for each frame
}

func (d *decoder) newGuide(frames int) guide {
	g := &decoded{decoder: d}
	for range frames / d.frameLen() {
		g.frames, g.startPhases = append(g.frames, newFrame(d.geometry, d.channels)), append(g.startPhases, slices.Clone(d.phases))
	}
	return g
}

func (d *decoded) load(onsets []bool, from, to int) error {
	for i := from / d.frameLen(); i < to/d.frameLen(); i++ {
		f := d.frames[i]
		d.codec.hasMore(true)
		d.codec.frame(f)
		copy(onsets[i*len(f.onsets):], f.onsets)
		copy(d.startPhases[i], d.phases)
		for c, ch := range f.channels {
			for b, t := range ch.tones {
				phase := &d.phases[c*len(ch.tones)+b]
				_, *phase = math.Modf(*phase + frameRows*t.turnsPerRow())
			}
		}
	}
	return d.codec.Err()
}

func (t tone) turnsPerRow() float64 { return float64(t.pitch) / (pitchSteps * overlap) }

const (
	// maxDecodeGain, in power, keeps a patch that is all but empty from being blown
	// up. Noise makes up the rest.
	maxDecodeGain = 1e4
	// noiseBias, against a patch's level, is where the noise stops following its phase.
	noiseBias = 0.1
)

func (d *decoded) shape(_ *stream.Block, s shaping) error {
	for i, f := range d.frames[:s.rows/frameRows] {
		rows := rowsOfFrame(i, frameRows)
		for c, ch := range f.channels {
			for group, wanted := range ch.noisiness {
				bands := d.group(group)
				share := noiseShare(float64(wanted)/noisinessSteps, s.patches.noisiness(rows, shifted(bands, lowBands), c))
				for b := bands.From; b < bands.To; b++ {
					d.shapeBand(s, i, c, b, share)
				}
			}
		}
	}
	return nil
}

// noiseShare returns how much of the power must be noise to raise a patch's noisiness to what is wanted.
func noiseShare(wanted, patch float64) float64 {
	const leastRoom = 0.25 // a patch that is nearly noise gains little from more
	share := max(wanted-patch, 0) / max(1-patch, leastRoom)
	const knee = 0.05 // as in lacking
	return min(share*min(share/knee, 1), 1)
}

// shapeBand fills in one band of one channel of frame i.
func (d *decoded) shapeBand(s shaping, i, c, b int, noiseShare float64) {
	f, t := d.frames[i], d.frames[i].channels[c].tones[b]
	if float64(d.added.Edges[b]+d.added.Edges[b+1])/2 > maxOrder*d.cutoffBins(d.stft.Size) {
		noiseShare = 1 // shifted copies are not harmonic
	}
	restShare := 1.0
	if t.pitch != 0 {
		restShare = fromDecibels(-purityStepDB * float64(t.purity+1))
	}
	for start := 0; start < frameRows; start = f.envelope(start).To {
		rows := shifted(f.envelope(start), i*frameRows)
		target := d.powers[f.channels[c].levels[start][b]]
		if target > 0 {
			target = lacking(target, s.input.meanPower(rows, c, lowBands+b))
		}
		rest, shortfall := target*restShare, target*restShare/maxDecodeGain
		patch := s.patches.meanPower(rows, c, lowBands+b) + shortfall
		for row := rows.From; row < rows.To; row++ {
			share := noiseShare
			if slices.Contains(s.onsets[row*d.stft.Hop/d.cell:][:d.stft.Size/d.cell], true) {
				share = 0 // noise would fill the whole row, and come ahead of the onset
			}
			s.plane(row, c, kernel.ShapeGain)[b] = math.Sqrt((1 - share) * rest / patch)
			s.plane(row, c, kernel.ShapeNoise)[b] = d.noiseScale * math.Sqrt(rest*(share+(1-share)*shortfall/patch))
			s.plane(row, c, kernel.ShapeBias)[b] = noiseBias * math.Sqrt(patch)
			d.shapeTone(s, row, c, b, target-rest)
		}
	}
}

// shapeTone gives a band's tone, if it has one, a power in each of the band's bins.
// One bin is enough, since the synthesis windows add up to a constant.
func (d *decoded) shapeTone(s shaping, row, c, b int, power float64) {
	t := d.frames[row/frameRows].channels[c].tones[b]
	bin := (t.pitch + pitchSteps/2) / pitchSteps
	if s.plane(row, c, kernel.ShapeToneBin)[b] = float64(bin); t.pitch == 0 {
		return
	}
	// The phase is that at the row's centre, half a turn for each bin after its start.
	turns := d.startPhases[row/frameRows][c*d.added.Count()+b] + float64(row%frameRows)*t.turnsPerRow() + float64(bin%2)/2
	size := d.toneScale * math.Sqrt(power*float64(d.added.Edges[b+1]-d.added.Edges[b]))
	sin, cos := math.Sincos(2 * math.Pi * turns)
	s.plane(row, c, kernel.ShapeToneRe)[b], s.plane(row, c, kernel.ShapeToneIm)[b] = size*cos, size*sin
}
