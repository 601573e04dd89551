package master

import "github.com/phasemill/phasemill/internal/audio"

// DitherMode is the spectrum of the noise that dither leaves.
type DitherMode int

const (
	// TPDF leaves white noise, whatever the signal.
	TPDF DitherMode = iota
	// Shaped moves that noise to where hearing is least keen.
	Shaped
)

const (
	// exactRun samples in a row on the grid are no accident: they are silence,
	// or came from a file of that depth.
	exactRun = 32
	// ditherFrames are quantised at a time.
	ditherFrames = 512
)

// Dither returns src rounded to integers of the given size, within their range.
// The noise is the same on every run and independent between channels. Runs of
// samples that need no rounding, such as digital silence, are left as they are.
func Dither(src audio.Source, bits int, mode DitherMode) audio.Source {
	format := src.Format()
	d := &ditherer{
		Source:    src,
		in:        newLookahead(src, exactRun, nil),
		scale:     gridScale(bits),
		runs:      make([]int, format.Channels),
		quantised: audio.NewBlock(lanes, ditherFrames),
	}
	for c := range d.runs {
		d.runs[c] = exactRun // the silence before the track
	}
	if mode == Shaped {
		d.shapers = make([]shaper, ceilDiv(format.Channels, lanes))
		taps := shaperTaps(format.RateHz)
		for i := range d.shapers {
			d.shapers[i].taps = taps
		}
	}
	return d
}

type ditherer struct {
	audio.Source
	in      lookahead
	scale   float64
	shapers []shaper // one for every four channels; nil for TPDF
	runs    []int    // for each channel, its latest samples on the grid, up to exactRun

	quantised      audio.Block // [lanes][ditherFrames]
	noise, samples [lanes][]float64
}

func (d *ditherer) Read(dst audio.Block) (int, error) {
	n, err := d.in.read(dst)
	first := d.in.position - int64(n)
	for group := 0; group < len(dst); group += lanes {
		channels := dst[group:min(group+lanes, len(dst))]
		for from := 0; from < n; from += ditherFrames {
			to := min(from+ditherFrames, n)
			d.quantise(channels, group, from, to, first+int64(from))
			for l, samples := range channels {
				d.replace(group+l, samples, from, d.quantised[l][:to-from])
			}
		}
	}
	return n, err
}

// quantise fills d.quantised from frames [from, to) of up to four channels,
// which start at channel group and at a frame of the track.
func (d *ditherer) quantise(channels audio.Block, group, from, to int, frame int64) {
	laneView(&d.noise, d.quantised[:len(channels)], 0, to-from)
	laneView(&d.samples, channels, from, to)
	for l := range channels {
		fast.noise(d.noise[l], uint32(frame), uint32(group+l+1)*0x632be5ab)
		if d.shapers == nil {
			fast.round(d.noise[l], d.samples[l], d.scale)
		}
	}
	if d.shapers != nil {
		fast.shape(&d.shapers[group/lanes], &d.noise, &d.samples, d.scale)
	}
}

// replace copies quantised over a channel's block from a frame on, but for the
// samples that belong to an exact run.
func (d *ditherer) replace(channel int, block []float64, from int, quantised []float64) {
	x := block[from:][:len(quantised)]
	before := d.runs[channel]
	d.runs[channel] = d.runAtEnd(x, before)
	done, last := 0, len(x)-1
	// Few samples need a look: an exact run inside x holds a probe, and one
	// that crosses an end of x holds that end.
	for end := -exactRun; end < last; {
		probe := min(end+exactRun, last)
		if end = probe; !onGrid(x[probe], d.scale) {
			continue
		}
		start := probe - d.runAtEnd(x[done:probe], 0)
		end += fast.gridRun(x[probe:], d.scale)
		length := end - start
		if start == 0 {
			length += before
		}
		if end == len(x) {
			length += d.runAhead(channel, block[from+end:])
		}
		if length >= exactRun {
			copy(x[done:start], quantised[done:start])
			d.keepInRange(x[start:end])
			done = end
		}
	}
	copy(x[done:], quantised[done:])
}

// runAtEnd counts the samples on the grid at the end of x, up to exactRun,
// given the count before x.
func (d *ditherer) runAtEnd(x []float64, before int) int {
	for n := range min(len(x), exactRun) {
		if !onGrid(x[len(x)-1-n], d.scale) {
			return n
		}
	}
	return min(before+len(x), exactRun)
}

// runAhead counts the samples on the grid that start rest and go on past the
// block, stopping at some count of at least exactRun.
func (d *ditherer) runAhead(channel int, rest []float64) int {
	n := fast.gridRun(rest[:min(len(rest), exactRun)], d.scale)
	if n == len(rest) {
		n += fast.gridRun(d.in.ahead[channel], d.scale)
	}
	return n
}

// keepInRange clamps samples that are on the grid but beyond its ends.
func (d *ditherer) keepInRange(x []float64) {
	top := 1 - 1/d.scale
	if low, high := fast.extremes(x); low < -1 || high > top {
		for i, v := range x {
			x[i] = clamp(v, -1, top)
		}
	}
}
