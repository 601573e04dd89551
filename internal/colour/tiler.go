package colour

import (
	"math"
	"slices"

	"github.com/phasemill/phasemill/internal/audio"
	"github.com/phasemill/phasemill/internal/kernel"
	"github.com/phasemill/phasemill/internal/stream"
)

const (
	sizeAt48k     = 8192
	framesPerTile = 8
	lowHz, highHz = 100, 16000
)

var (
	tileWindow = &kernel.Window{Weights: slices.Repeat([]float64{1}, framesPerTile)}

	// Hann is the transform of a size in which a full-scale tone gives a bin of 0.5.
	Hann = kernel.Plans(func(size int) *kernel.STFT {
		window := make([]float64, size)
		for n := range window {
			window[n] = (1 - math.Cos(2*math.Pi*float64(n)/float64(size))) / float64(size)
		}
		return &kernel.STFT{Size: size, Hop: size / 2, Analysis: window, Synthesis: window}
	})
)

// bandEdges returns the first bin of each band, and the end of the last.
func bandEdges(size, rateHz int, bandsPerOctave float64) []int {
	var edges []int
	for i := range int(math.Log2(highHz/lowHz)*bandsPerOctave) + 1 {
		hz := lowHz * math.Exp2(float64(i)/bandsPerOctave)
		edges = append(edges, min(int(math.Round(hz*float64(size)/float64(rateHz))), size/2))
	}
	return slices.Compact(edges)
}

// tiler cuts a stream into tiles, and gives emit the power of each for each
// output of a routing: without the cross terms, and with them.
type tiler struct {
	k       kernel.Backend
	routing *kernel.Routing
	plan    *kernel.STFT
	edges   []int
	emit    func(apart, mixed float64)

	// samples start with the last hop of the tile before.
	samples, sums       audio.Block
	filled              int
	signal              kernel.Signal
	spectra, covariance kernel.Grid
}

func newTiler(a *stream.Arena, k kernel.Backend, r *kernel.Routing, rateHz int, bandsPerOctave float64, emit func(apart, mixed float64)) *tiler {
	plan := Hann(kernel.SizeAt(sizeAt48k, rateHz))
	length, width := (framesPerTile+1)*plan.Hop, plan.Shape().Width()
	t := &tiler{
		k: k, routing: r, plan: plan, edges: bandEdges(plan.Size, rateHz, bandsPerOctave), emit: emit,
		samples: a.Block(r.Inputs, length), sums: a.Block(1, r.CovariancePlanes()*width), filled: plan.Hop,
		signal:  a.Signal(r.Inputs, length),
		spectra: a.Grid(framesPerTile, 2*r.Inputs, width), covariance: a.Grid(1, r.CovariancePlanes(), width),
	}
	for _, samples := range t.samples {
		clear(samples[:t.filled])
	}
	return t
}

func (t *tiler) add(b audio.Block) error {
	for from := 0; from < b.Frames(); {
		n := min(b.Frames()-from, t.samples.Frames()-t.filled)
		for c, samples := range t.samples {
			copy(samples[t.filled:], b[c][from:from+n])
		}
		if from, t.filled = from+n, t.filled+n; t.filled == t.samples.Frames() {
			if err := t.flush(); err != nil {
				return err
			}
		}
	}
	return nil
}

// flush measures the samples so far, followed by silence.
func (t *tiler) flush() error {
	for _, samples := range t.samples {
		clear(samples[t.filled:])
	}
	t.k.Upload(t.signal, t.samples)
	t.k.AnalyseSTFT(t.spectra, t.signal, t.plan)
	t.k.Covariance(t.covariance, t.spectra, t.routing, framesPerTile, tileWindow)
	if err := t.k.Download(t.sums, t.covariance.Flat()); err != nil {
		return err
	}
	for _, span := range t.routing.Outputs {
		for band := range len(t.edges) - 1 {
			t.emit(t.powers(span, t.edges[band], t.edges[band+1]))
		}
	}
	for _, samples := range t.samples {
		t.filled = copy(samples, samples[len(samples)-t.plan.Hop:])
	}
	return nil
}

func (t *tiler) powers(output kernel.Span, from, to int) (apart, mixed float64) {
	sum := func(plane int) (total float64) {
		for _, v := range t.sums[0][plane*t.covariance.Width:][from:to] {
			total += v
		}
		return total
	}
	var cross float64
	for _, e := range t.routing.Entries[output.From:output.To] {
		apart += e.Gain * e.Gain * sum(t.routing.PowerPlane(e.In))
		for _, link := range e.Links {
			if link.Conjugate { // so that each pair comes once
				cross += 2 * e.Gain * t.routing.Entries[link.Entry].Gain * sum(2*link.Pair)
			}
		}
	}
	return apart, apart + cross
}
