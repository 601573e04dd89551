package master

import (
	"math"
	"sync"

	"github.com/phasemill/phasemill/internal/audio"
)

// The peak between samples is found in three steps, each taken only where the
// one before cannot rule it out: a bound from the samples' curvature; a sharp
// filter that doubles the rate; and a short one that goes on to eight times
// the rate, with a parabola through the highest points.
const (
	// spanFrames are doubled at a time. tileFrames of them are searched, and
	// the edgeFrames on either side feed the short filter.
	spanFrames = 256
	edgeFrames = 4
	tileFrames = spanFrames - 2*edgeFrames
	// leadFrames of the silence around a track are searched for its ringing.
	leadFrames = 8
	fineTaps   = 12
	// fineBulge bounds how far the doubled signal rises between two points,
	// per unit of their second differences. A sine at the old Nyquist
	// frequency needs 0.104.
	fineBulge = 0.15
	// nyquistRinging is the allowance for a tone at the Nyquist frequency, per
	// unit of its amplitude. Its ideal overshoot has no bound, but grows only
	// with the logarithm of its length.
	nyquistRinging = 4
)

// doubler interpolates halfway between samples.
type doubler struct {
	reach int
	taps  []float64 // for the convolve kernel
	// bulge bounds how far the signal strays from a straight line between
	// samples, per unit of the largest second difference within reach.
	bulge float64
	// nyquist, if not nil, is a window that measures the amplitude at the Nyquist frequency.
	nyquist []float64
}

func newDoubler(reach int, beta float64) *doubler {
	response := sinc{cutoff: 1, reach: float64(reach), beta: beta}
	d := &doubler{reach: reach, taps: response.matrix(2*reach+convolveWidth-1, float64(reach)-0.5, 1)}
	// The filter less a straight line, summed twice, is the filter that does
	// the same to second differences. It is symmetric, so half of it will do.
	var once, twice float64
	for k := range reach {
		once += response.at(float64(reach-k) - 0.5)
		if k == reach-1 {
			once -= 0.5
		}
		twice += once
		d.bulge += 2 * math.Abs(twice)
	}
	return d
}

// newIdealDoubler returns a filter that stands for reconstruction of any
// length. A longer one would differ only on sound within a hair of the Nyquist
// frequency, so that sound is measured and allowed for.
func newIdealDoubler() *doubler {
	const reach, window = 256, 384
	d := newDoubler(reach, 5)
	d.nyquist = make([]float64, window)
	for k := range d.nyquist {
		hann := 1 - math.Cos(2*math.Pi*(float64(k)+0.5)/window)
		d.nyquist[k] = float64(1-k%2*2) * hann / window
	}
	return d
}

// allowance returns how much higher than the filter's result a peak in the middle of x may be.
func (d *doubler) allowance(x []float64) float64 {
	if d.nyquist == nil {
		return 0
	}
	before, after := fast.dot(d.nyquist, x), fast.dot(d.nyquist, x[len(x)-len(d.nyquist):])
	return nyquistRinging * max(math.Abs(before), math.Abs(after))
}

var (
	// meterFilters has the length that loudness meters commonly use.
	meterFilters = sync.OnceValue(func() []*doubler { return []*doubler{newDoubler(16, 9)} })
	// limiterFilters adds those of a good converter and of ideal reconstruction.
	// They disagree on sound near the Nyquist frequency, and any may read higher.
	limiterFilters = sync.OnceValue(func() []*doubler {
		return []*doubler{meterFilters()[0], newDoubler(64, 5), newIdealDoubler()}
	})
	// fineFilter interpolates at one, two and three quarters between doubled points.
	fineFilter = sync.OnceValue(func() (taps *[fineTaps][3]float64) {
		taps = new([fineTaps][3]float64)
		response := sinc{cutoff: 1, reach: fineTaps / 2, beta: 8}
		for k := range taps {
			for q := range taps[k] {
				taps[k][q] = response.at(float64(fineTaps/2-1-k) + float64(q+1)/4)
			}
		}
		return taps
	})
)

// peakScanner finds where a stream's reconstructed waveform passes a threshold.
// It works in fixed tiles, so that what it finds does not depend on block sizes.
type peakScanner struct {
	filters   []*doubler // the longest last
	threshold float64
	// mirrorStart also searches the start of the track as ffmpeg's meter sees it.
	mirrorStart bool
	// found is given each tile that passes the threshold: for each frame, the
	// peak of any channel up to the next frame. Lower peaks may read as 0.
	found func(first int64, peaks []float64)

	window audio.Block // a tile, with margin frames on either side
	margin int
	filled int
	first  int64 // the tile's first frame

	halves   [spanFrames]float64
	doubled  [2 * spanFrames]float64
	peaks    [tileFrames]float64
	searched bool // peaks may hold something
}

// newPeakScanner returns a scanner that reads as a common meter does or, if
// cautious, as high as any meter or converter might.
func newPeakScanner(channels int, cautious bool, threshold float64, found func(int64, []float64)) *peakScanner {
	filters := meterFilters()
	if cautious {
		filters = limiterFilters()
	}
	margin := filters[len(filters)-1].reach + edgeFrames
	return &peakScanner{
		filters: filters, threshold: threshold, mirrorStart: cautious, found: found,
		window: audio.NewBlock(channels, tileFrames+2*margin),
		margin: margin, filled: margin + leadFrames, first: -leadFrames,
	}
}

// delay is how many more frames must be added before a frame is sure to have been searched.
func (s *peakScanner) delay() int { return tileFrames + s.margin }

func (s *peakScanner) add(b audio.Block) {
	for from := 0; from < b.Frames(); {
		n := 0
		for c, samples := range b {
			n = copy(s.window[c][s.filled:], samples[from:])
		}
		from += n
		s.filled += n
		if s.filled == s.window.Frames() {
			s.scanTile()
		}
	}
}

func (s *peakScanner) scanTile() {
	for _, x := range s.window {
		s.scan(x, s.filters)
		if s.mirrorStart && s.first == -leadFrames {
			s.scanMirrored(x)
		}
		copy(x, x[tileFrames:])
	}
	if s.searched {
		s.found(s.first, s.peaks[:])
		clear(s.peaks[:])
		s.searched = false
	}
	s.first += tileFrames
	s.filled -= tileFrames
}

// scan searches one channel's window with each filter whose bound is too high.
func (s *peakScanner) scan(x []float64, filters []*doubler) {
	peak := peakOf(x[s.margin:][:tileFrames+1])
	for _, f := range filters {
		near := x[s.margin-edgeFrames-f.reach+1:][:spanFrames+2*f.reach-1]
		allowance := f.allowance(near)
		if peak+f.bulge*fast.curvature(near)+allowance > s.threshold {
			s.double(near, f)
			s.search(allowance)
			s.searched = true
		}
	}
}

// scanMirrored scans the first window with the track's reflection in place of
// the silence before it.
func (s *peakScanner) scanMirrored(x []float64) {
	start := s.margin + leadFrames
	for i := range start {
		x[i] = x[2*start-i]
	}
	s.scan(x, s.filters[:1])
	clear(x[:start])
}

// double fills s.doubled from a span with the filter's reach on either side.
func (s *peakScanner) double(x []float64, f *doubler) {
	for i := 0; i < spanFrames; i += convolveRows * convolveWidth {
		fast.convolve(s.halves[i:], convolveWidth, x[i:], convolveWidth, f.taps)
	}
	for i, v := range x[f.reach-1:][:spanFrames] {
		s.doubled[2*i], s.doubled[2*i+1] = v, s.halves[i]
	}
}

// search raises s.peaks to the peaks of s.doubled plus an allowance.
func (s *peakScanner) search(allowance float64) {
	const first, stretch = 2 * edgeFrames, 2 * tileFrames / 8
	x, fine, threshold := &s.doubled, fineFilter(), s.threshold-allowance
	for from := first; from < first+2*tileFrames; from += stretch {
		near := x[from-1 : from+stretch+2]
		if peakOf(near)+2*fineBulge*fast.curvature(near) <= threshold {
			continue
		}
		for i := from; i < from+stretch; i++ {
			bulge := fineBulge * (math.Abs(x[i-1]+x[i+1]-2*x[i]) + math.Abs(x[i]+x[i+2]-2*x[i+1]))
			if math.Abs(x[i])+bulge <= threshold && math.Abs(x[i+1])+bulge <= threshold {
				continue
			}
			frame := (i - first) / 2
			if peak := crest((*[fineTaps]float64)(x[i-fineTaps/2+1:]), fine) + allowance; peak > s.peaks[frame] {
				s.peaks[frame] = peak
			}
		}
	}
}

// crest returns the largest magnitude between the two middle points of x.
func crest(x *[fineTaps]float64, fine *[fineTaps][3]float64) float64 {
	var q1, q2, q3 float64
	for k, v := range x {
		q1, q2, q3 = q1+v*fine[k][0], q2+v*fine[k][1], q3+v*fine[k][2]
	}
	a, b, c := x[fineTaps/2-1], q1, q2
	if end := x[fineTaps/2]; math.Abs(end)+math.Abs(q3) > math.Abs(a)+math.Abs(q1) {
		a, b = end, q3
	}
	peak := max(math.Abs(a), math.Abs(b), math.Abs(c))
	if slope, bend := (c-a)/2, a+c-2*b; math.Abs(slope) < math.Abs(bend) {
		peak = max(peak, math.Abs(b-slope/bend*slope/2))
	}
	return peak
}
