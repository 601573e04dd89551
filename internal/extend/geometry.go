package extend

import (
	"math"

	"github.com/phasemill/phasemill/internal/kernel"
)

// span is a new band at a sample rate. It decides every size in a geometry, so
// the constants in this file are part of the stored format.
type span struct{ rateHz, cutoffHz, topHz int }

// geometry is how time and frequency are divided up for a span.
type geometry struct {
	span
	block, cell int // samples in a block of the phase vocoder, and in a cell of the onset detector
	hop         int // from one block to the next
	taper       int // the length of the synthesis window, in the middle of a grain
	topOrder    int
	// plain and padded differ only in the zeros round each block.
	plain, padded *kernel.Transposer

	stft *kernel.STFT // the spectrum that envelopes are measured and applied in
	// added are the bands of the new band. all has the low bands ahead of those.
	added, all *kernel.Bands

	// The encoder also has a finer spectrum, with the added bands in its own bins.
	fine      *kernel.STFT
	fineAdded *kernel.Bands
}

const (
	blockAt48k    = 2048
	cellsPerBlock = 16
	// overlap is how many grains, or rows of a spectrum, cover each sample.
	overlap = 4

	stftAt48k = 1024
	// leastCutoffBins keeps the new band's leakage away from 0.9 of the cutoff.
	leastCutoffBins = 75
	// frameRows is the length of a frame of side information.
	frameRows = 8

	bandsPerOctave = 6
	// firstEdge, times the cutoff, is where the new band starts to fade in.
	firstEdge = 0.97
)

// These go by the highest order. Decimation shortens a block by the order, and
// what is left must span about three hops.
var (
	hopCells   = [maxOrder + 1]int{2: 2, 3: 2, 4: 1}
	taperCells = [maxOrder + 1]int{2: 8, 3: 6, 4: 4}
)

// The low bands, from which Restore guesses.
const (
	bassBand = iota
	middleBand
	lowerBand // this and the next two are the octave below the cutoff
	upperBand
	lastBand
	slopeBand // where a low-pass filter may have begun
	lowBands
)

// lowEdges are the bottoms of the low bands, as fractions of the cutoff.
var lowEdges = [lowBands]float64{0.01, 0.2375, 0.475, 0.755, 0.847, 0.95}

var geometries = kernel.Plans(func(s span) *geometry {
	g := &geometry{span: s, block: min(kernel.SizeAt(blockAt48k, s.rateHz), kernel.MaxTransposerSize/2)}
	g.cell = g.block / cellsPerBlock
	g.topOrder = min(max((s.topHz-1)/s.cutoffHz+1, 2), maxOrder)
	g.hop, g.taper = hopCells[g.topOrder]*g.cell, taperCells[g.topOrder]*g.cell
	g.plain, g.padded = g.newTransposer(g.block), g.newTransposer(2*g.block)

	size := kernel.SizeAt(stftAt48k, s.rateHz)
	for size*s.cutoffHz < leastCutoffBins*s.rateHz {
		size *= 2
	}
	g.stft = stfts(size)
	g.all = &kernel.Bands{Edges: g.edges()}
	g.added = &kernel.Bands{Edges: g.all.Edges[lowBands:]}

	g.fine, g.fineAdded = stfts(min(4*size, kernel.MaxSTFTSize)), new(kernel.Bands)
	for _, edge := range g.added.Edges {
		g.fineAdded.Edges = append(g.fineAdded.Edges, edge*g.fine.Size/size)
	}
	return g
})

// stfts have a Hann window for analysis, scaled so that each bin of white noise
// has the noise's power, and its square for synthesis, whose leakage falls by 30 dB an octave.
var stfts = kernel.Plans(func(size int) *kernel.STFT {
	const meanSquare, meanCube = 3.0 / 8, 5.0 / 16 // of a Hann window
	p := &kernel.STFT{Size: size, Hop: size / overlap, Analysis: make([]float64, size), Synthesis: make([]float64, size)}
	scale := math.Sqrt(meanSquare * float64(size))
	for n := range size {
		w := hann(float64(n)/float64(size) - 0.5)
		p.Analysis[n], p.Synthesis[n] = w/scale, w*w*scale/(overlap*meanCube)
	}
	return p
})

// hann is a Hann window from −½ to ½, and zero beyond.
func hann(x float64) float64 { return 0.5 + 0.5*math.Cos(2*math.Pi*min(math.Abs(x), 0.5)) }

// rise goes smoothly from 0 at from to 1 at to.
func rise(x, from, to float64) float64 { return 1 - hann(max((x-from)/(to-from), 0)/2) }

// cutoffBins returns the cutoff in bins of a transform.
func (s span) cutoffBins(size int) float64 { return float64(s.cutoffHz*size) / float64(s.rateHz) }

func (g *geometry) edges() []int {
	cutoff := g.cutoffBins(g.stft.Size)
	top := cutoff * float64(g.topHz) / float64(g.cutoffHz)
	var edges []int
	add := func(bin float64) { edges = append(edges, int(math.Round(bin))) }
	for _, fraction := range lowEdges {
		add(fraction * cutoff)
	}
	add(firstEdge * cutoff)
	// Less than half a band at the top joins the one below.
	for b := 1.0; cutoff*math.Exp2((b+0.5)/bandsPerOctave) < top; b++ {
		add(cutoff * math.Exp2(b/bandsPerOctave))
	}
	add(top)
	return edges
}

// patchLag is how far the patches lag the input.
func (g *geometry) patchLag() int { return g.block/2 + g.hop }

// rowLag is how far before a stream's block its first row of spectrum starts.
func (g *geometry) rowLag() int { return g.patchLag() + g.stft.Size - g.stft.Hop }

// frameLen returns the samples in a frame of side information.
func (g *geometry) frameLen() int { return frameRows * g.stft.Hop }

func (g *geometry) width() int { return g.stft.Shape().Width() }

// footprint returns the elements in a grid of spectra for some frames, which no
// other buffer exceeds.
func (g *geometry) footprint(channels, frames int) int {
	return channels * max((frames/g.stft.Hop+overlap)*2*g.width(), overlap*(frames+overlap*g.hop))
}
