package report

import (
	"errors"
	"math"

	"github.com/phasemill/phasemill"
	"github.com/phasemill/phasemill/cpu"
	"github.com/phasemill/phasemill/internal/audio"
	"github.com/phasemill/phasemill/internal/colour"
	"github.com/phasemill/phasemill/internal/kernel"
	"github.com/phasemill/phasemill/internal/stream"
)

const (
	// The size of a spectrogram, in pixels.
	imageColumns, imageRows = 480, 200
	// A spectrum has curvePoints, each a twelfth of an octave wide, from curveLowHz.
	curvePoints = 320
	curveLowHz  = 50
	curveHighHz = 20000

	transformAt48k = 4096
)

// extent is the part of a track that is pictured. All its pictures share it.
type extent struct{ seconds, topHz float64 }

// rowHz returns the frequency at a height from 0 to 1. The square law leaves
// room both for notes and for the top octave, where combs and cut-offs show.
func (e extent) rowHz(height float64) float64 { return e.topHz * height * height }

// curveHz returns the frequency at a place from 0 to 1 along a spectrum.
func (e extent) curveHz(place float64) float64 {
	return curveLowHz * math.Pow(min(e.topHz, curveHighHz)/curveLowHz, place)
}

// analysis is the power per hertz of any number of streams, summed over their
// channels, with 1 for a full-scale square wave.
type analysis struct {
	extent
	cells [imageColumns][imageRows]float64
	curve [curvePoints]float64
}

// errEnough ends a stream that goes on beyond the extent.
var errEnough = errors.New("the pictured part has been read")

// analyser adds one stream to an analysis. It is a phasemill.Sink.
type analyser struct {
	into  *analysis
	k     kernel.Backend
	arena *stream.Arena
	plan  *kernel.STFT
	binHz float64

	// The extent is cut into perColumn·imageColumns equal steps, with a transform
	// centred on each.
	perColumn, step int
	stepFrames      float64
	window, bins    audio.Block
	filled          int
	signal          kernel.Signal
	spectrum        kernel.Grid
	// column and whole are the powers of the bins, summed over the steps so far.
	column, whole []float64
}

func newAnalyser(into *analysis) *analyser {
	k := kernel.Of(cpu.New())
	return &analyser{into: into, k: k, arena: stream.NewArena(k)}
}

// Start implements phasemill.Sink.
func (a *analyser) Start(f phasemill.Format) error {
	size := kernel.SizeAt(transformAt48k, f.RateHz)
	a.plan, a.binHz = colour.Hann(size), float64(f.RateHz)/float64(size)
	columnFrames := a.into.seconds * float64(f.RateHz) / imageColumns
	a.perColumn = int(columnFrames/float64(a.plan.Hop)) + 1
	a.stepFrames = columnFrames / float64(a.perColumn)

	width := a.plan.Shape().Width()
	a.window, a.filled = audio.NewBlock(f.Channels, size), size/2-a.centre(0)
	a.bins, a.signal, a.spectrum = audio.NewBlock(1, 2*width), a.arena.Signal(1, size), a.arena.Grid(1, 2, width)
	a.column, a.whole = make([]float64, size/2+1), make([]float64, size/2+1)
	return a.arena.Err()
}

func (a *analyser) centre(step int) int { return int((float64(step) + 0.5) * a.stepFrames) }

// Write implements phasemill.Sink.
func (a *analyser) Write(src [][]float64) error {
	for from := 0; from < len(src[0]); {
		n := min(len(src[0])-from, a.plan.Size-a.filled)
		for c, samples := range a.window {
			copy(samples[a.filled:], src[c][from:from+n])
		}
		if from, a.filled = from+n, a.filled+n; a.filled == a.plan.Size {
			if err := a.advance(); err != nil {
				return err
			}
		}
	}
	return nil
}

// advance transforms the window, and moves it on. After the last step it
// returns errEnough.
func (a *analyser) advance() error {
	if a.step == a.perColumn*imageColumns {
		return errEnough
	}
	hop := a.centre(a.step+1) - a.centre(a.step)
	for c, samples := range a.window {
		clear(samples[a.filled:])
		a.k.Upload(a.signal, a.window[c:c+1])
		a.k.AnalyseSTFT(a.spectrum, a.signal, a.plan)
		if err := a.k.Download(a.bins, a.spectrum.Flat()); err != nil {
			return err
		}
		re, im := a.bins[0][:len(a.column)], a.bins[0][a.spectrum.Width:]
		for b := range re {
			a.column[b] += re[b]*re[b] + im[b]*im[b]
		}
		copy(samples, samples[hop:])
	}
	a.filled = max(a.filled-hop, 0)
	if a.step++; a.step%a.perColumn == 0 {
		a.endColumn(&a.into.cells[a.step/a.perColumn-1])
	}
	return nil
}

func (a *analyser) endColumn(cells *[imageRows]float64) {
	for row := range cells {
		lowHz, highHz := a.into.rowHz(float64(row)/imageRows), a.into.rowHz(float64(row+1)/imageRows)
		cells[row] += a.density(a.column, lowHz, highHz) / float64(a.perColumn)
	}
	for b, power := range a.column {
		a.whole[b] += power
	}
	clear(a.column)
}

// density returns the mean power per hertz between two frequencies.
func (a *analyser) density(powers []float64, lowHz, highHz float64) float64 {
	// The window has a noise bandwidth of 1.5 bins, and half of the power is at
	// negative frequencies.
	const toPower = 2 / 1.5
	low, high := lowHz/a.binHz+0.5, highHz/a.binHz+0.5
	var sum float64
	for b := int(low); b < min(int(high)+1, len(powers)); b++ {
		sum += powers[b] * (min(high, float64(b+1)) - max(low, float64(b)))
	}
	return toPower * sum / (highHz - lowHz)
}

// finish takes the error that ended the stream, and pads a short one with silence.
func (a *analyser) finish(err error) error {
	defer a.arena.Free()
	for err == nil {
		err = a.advance()
	}
	if !errors.Is(err, errEnough) {
		return err
	}
	halfWidth := math.Exp2(1.0 / 24)
	for i := range a.into.curve {
		hz := a.into.curveHz(float64(i) / (curvePoints - 1))
		a.into.curve[i] += a.density(a.whole, hz/halfWidth, hz*halfWidth) / float64(a.step)
	}
	return nil
}

func decibels(power float64) float64 { return 10 * math.Log10(max(power, 1e-20)) }
