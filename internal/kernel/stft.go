package kernel

import (
	"math"
	"sync"
)

// MinSTFTSize and MaxSTFTSize bound STFT.Size.
const (
	MinSTFTSize = 32
	MaxSTFTSize = 65536
)

// STFT is a short-time Fourier transform. Back ends keep tables for each one
// that they see, by address, so a plan is made once for the life of the
// process (see Plans) and never changed.
type STFT struct {
	Size      int       // a power of two
	Hop       int       // divides Size; a multiple of Vector
	Analysis  []float64 // windows of Size values
	Synthesis []float64
}

// Shape implements Bank.
func (p *STFT) Shape() Shape {
	overlap := p.Size - p.Hop
	return Shape{Bands: p.Size/2 + 1, Hop: p.Hop, SampleHistory: overlap, RowHistory: overlap / p.Hop, Delay: overlap}
}

// Centre implements Bank.
func (p *STFT) Centre(band int) float64 { return float64(band) / float64(p.Size) }

// Analyse implements Bank.
func (p *STFT) Analyse(k Transforms, dst Grid, src Signal) { k.AnalyseSTFT(dst, src, p) }

// Synthesise implements Bank.
func (p *STFT) Synthesise(k Transforms, dst Signal, src Grid) { k.SynthesiseSTFT(dst, src, p) }

// Plans returns a function that calls build once for each key.
func Plans[K comparable, V any](build func(K) V) func(K) V {
	var mu sync.Mutex
	made := map[K]V{}
	return func(key K) V {
		mu.Lock()
		defer mu.Unlock()
		plan, ok := made[key]
		if !ok {
			plan = build(key)
			made[key] = plan
		}
		return plan
	}
}

// SineSTFT returns the transform of the given size whose frames overlap by
// half, with a sine window on each side, so that together they make a Hann
// window. A full-scale tone gives a bin of about 0.6 at any size.
var SineSTFT = Plans(func(size int) *STFT {
	p := &STFT{Size: size, Hop: size / 2, Analysis: make([]float64, size), Synthesis: make([]float64, size)}
	for n := range size {
		w := math.Sin(math.Pi * (float64(n) + 0.5) / float64(size))
		p.Analysis[n], p.Synthesis[n] = w/float64(p.Hop), w*float64(p.Hop)
	}
	return p
})

// SizeAt returns the power of two that lasts about as long at rateHz as size
// does at 48 kHz.
func SizeAt(size, rateHz int) int {
	octaves := math.Log2(float64(size) * float64(rateHz) / 48000)
	return min(max(1<<int(math.Round(octaves+0.1)), MinSTFTSize), MaxSTFTSize)
}
