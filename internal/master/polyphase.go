package master

import (
	"math"
	"sync"

	"github.com/phasemill/phasemill/internal/audio"
)

// The resampling filter, in terms of the lower of the two rates. It is flat to
// 90.7% of that rate's Nyquist frequency, and stops everything from 100% up.
const (
	resampleCutoff = 0.9466
	resampleReach  = 92
	resampleBeta   = 15.0
)

const (
	// maxExactTaps bounds the table of a periodic filter to 4 MiB.
	maxExactTaps = 1 << 19
	// cubicPieces per frame of the lower rate keep the error of an
	// interpolated filter below -155 dB.
	cubicPieces = 40
	// tapMultiple is the unrolling of the cubic and dot kernels.
	tapMultiple = 16
)

// ratio says that up output frames last as long as down input frames.
type ratio struct{ up, down int }

func newRatio(fromHz, toHz int) ratio {
	divisor := fromHz
	for rest := toHz; rest != 0; {
		divisor, rest = rest, divisor%rest
	}
	return ratio{up: toHz / divisor, down: fromHz / divisor}
}

// outputFrames returns round(frames·up/down), halves rounding up.
func (r ratio) outputFrames(frames int64) int64 {
	up, down := int64(r.up), int64(r.down)
	return frames/down*up + (frames%down*up*2+down)/(2*down)
}

// inputFrame returns the last input frame at or before an output frame, and
// how far the output lies past it, in units of 1/up frames.
func (r ratio) inputFrame(output int64) (frame int64, phase int) {
	position := output * int64(r.down)
	return position / int64(r.up), int(position % int64(r.up))
}

// polyphase is the filter for one ratio. It is not changed once made.
//
// Where the pattern of output positions repeats soon enough, groups holds the
// exact taps of a whole period. Otherwise pieces holds the response as cubics.
type polyphase struct {
	ratio
	// reach: an output depends on input frames (-reach, reach] around its inputFrame.
	reach int
	// batch divides the first frame and the length of whatever apply makes.
	batch int

	period ratio
	groups []tapGroup
	pieces [][]float64 // [piece][power][tap]
}

// tapGroup makes convolveWidth neighbouring outputs of each period.
type tapGroup struct {
	input, output int // offsets into the period
	taps          []float64
}

// filterCache saves a catalogue of short files from designing one filter again and again.
var filterCache struct {
	sync.Mutex
	filters []*polyphase
}

func polyphaseFor(r ratio) *polyphase {
	const kept = 4
	c := &filterCache
	c.Lock()
	defer c.Unlock()
	for _, p := range c.filters {
		if p.ratio == r {
			return p
		}
	}
	p := newPolyphase(r)
	c.filters = append([]*polyphase{p}, c.filters[:min(len(c.filters), kept-1)]...)
	return p
}

func newPolyphase(r ratio) *polyphase {
	band := min(1, float64(r.up)/float64(r.down))
	response := sinc{cutoff: resampleCutoff * band, reach: resampleReach / band, beta: resampleBeta}
	p := &polyphase{ratio: r, reach: int(math.Ceil(response.reach)), batch: 1}

	// A short period is repeated until it is a whole number of groups.
	p.period = r
	for p.period.up%convolveWidth != 0 && p.period.up < 8*convolveWidth {
		p.period = ratio{up: 2 * p.period.up, down: 2 * p.period.down}
	}
	if p.period.up*2*p.reach <= maxExactTaps {
		p.tabulate(response)
	} else {
		p.fitCubics(response, int(math.Ceil(cubicPieces*band)))
	}
	return p
}

func (p *polyphase) tabulate(response sinc) {
	p.batch = convolveRows * p.period.up
	for next := 0; next < p.period.up; next += convolveWidth {
		// The last group overlaps the one before, so that it stays inside the period.
		output := min(next, p.period.up-convolveWidth)
		first, phase := p.inputFrame(int64(output))
		last, _ := p.inputFrame(int64(output + convolveWidth - 1))
		centre := float64(p.reach-1) + float64(phase)/float64(p.up)
		taps := response.matrix(2*p.reach+int(last-first), centre, float64(p.down)/float64(p.up))
		p.groups = append(p.groups, tapGroup{input: int(first), output: output, taps: taps})
	}
}

// fitCubics cuts the time between two input frames into pieces, and fits each
// tap in each piece at the Chebyshev nodes of -1 ≤ t ≤ 1.
func (p *polyphase) fitCubics(response sinc, pieces int) {
	p.reach = ceilDiv(2*p.reach, tapMultiple) * tapMultiple / 2
	n := 2 * p.reach
	outer, inner := math.Cos(math.Pi/8), math.Cos(3*math.Pi/8)
	spread := outer*outer - inner*inner
	for piece := range pieces {
		terms := make([]float64, 4*n)
		for k := range n {
			// The even part of a cubic, and the odd part over t, are linear in t².
			parts := func(t float64) (even, odd float64) {
				centre := float64(p.reach-1-k) + (float64(piece)+0.5)/float64(pieces)
				offset := t / float64(2*pieces)
				after, before := response.at(centre+offset), response.at(centre-offset)
				return (after + before) / 2, (after - before) / (2 * t)
			}
			evenOuter, oddOuter := parts(outer)
			evenInner, oddInner := parts(inner)
			square, cube := (evenOuter-evenInner)/spread, (oddOuter-oddInner)/spread
			terms[k], terms[n+k] = evenInner-square*inner*inner, oddInner-cube*inner*inner
			terms[2*n+k], terms[3*n+k] = square, cube
		}
		p.pieces = append(p.pieces, terms)
	}
}

// window returns the input frames [from, to) that some output frames depend on.
func (p *polyphase) window(first int64, frames int) (from, to int64) {
	from, _ = p.inputFrame(first)
	to, _ = p.inputFrame(first + int64(frames) - 1)
	return from - int64(p.reach) + 1, to + int64(p.reach) + 1
}

// apply fills dst with the output from frame first on. src holds its window,
// and scratch has 2·reach values.
func (p *polyphase) apply(dst, src audio.Block, first int64, scratch []float64) {
	if p.groups == nil {
		p.interpolate(dst, src, first, scratch)
		return
	}
	for c := range dst {
		p.convolve(dst[c], src[c])
	}
}

func (p *polyphase) convolve(dst, src []float64) {
	// One group's taps and this many batches of input stay in the first-level cache.
	const together = 3
	up, down := p.period.up, p.period.down
	batches := len(dst) / p.batch
	for first := 0; first < batches; first += together {
		for _, g := range p.groups {
			for b := first; b < min(first+together, batches); b++ {
				row := b * convolveRows
				fast.convolve(dst[row*up+g.output:], up, src[row*down+g.input:], down, g.taps)
			}
		}
	}
}

func (p *polyphase) interpolate(dst, src audio.Block, first int64, taps []float64) {
	_, phase := p.inputFrame(first)
	frame, whole, part := 0, p.down/p.up, p.down%p.up
	piecesPerPhase := float64(len(p.pieces)) / float64(p.up)
	for i := range dst.Frames() {
		position := float64(phase) * piecesPerPhase
		piece := int(position)
		fast.cubic(taps, p.pieces[piece], 2*(position-float64(piece))-1)
		for c := range dst {
			dst[c][i] = fast.dot(taps, src[c][frame:][:len(taps)])
		}
		frame, phase = frame+whole, phase+part
		if phase >= p.up {
			frame, phase = frame+1, phase-p.up
		}
	}
}
