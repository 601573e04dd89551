package verify

import (
	"math"
	"math/cmplx"
	"math/rand/v2"

	"github.com/phasemill/phasemill/internal/kernel"
)

// content is a kind of input.
type content string

const (
	// noise is partly shared between the channels. In spectra, the share, the
	// phases and the level vary, so that every branch of the Aligner is taken.
	noise     content = "noise"
	silence   content = "silence"
	faint     content = "1e-20"
	fullScale content = "full scale"
	// opposite has each channel the exact negative of the one before.
	opposite content = "opposite"
)

// extremes returns a case for each content other than noise.
func extremes(build func(fill content) Case) []Case {
	return []Case{build(silence), build(faint), build(fullScale), build(opposite)}
}

// shape turns x, drawn as noise, into this content, given the value of the
// channel before.
func (fill content) shape(x, before float64, channel int) float64 {
	switch {
	case fill == silence:
		return 0
	case fill == faint:
		return 1e-20 * x
	case fill == fullScale:
		return math.Copysign(1, x)
	case fill == opposite && channel > 0:
		return -before
	}
	return x
}

// samples returns a generator, to be called for each channel of a sample in turn.
func (fill content) samples(random *rand.Rand) func(c, n int) float64 {
	var x float64
	return func(c, _ int) float64 {
		x = fill.shape(signed(random), x, c)
		return x
	}
}

// tiles returns a generator, to be called for each channel of a tile in turn.
func (fill content) tiles(random *rand.Rand, channels, bands int) func(row, c, band int) complex128 {
	phasors, turns := make([]complex128, channels*bands), make([]complex128, channels*bands)
	for i := range phasors {
		phasors[i], turns[i] = cmplx.Rect(0.5, math.Pi*signed(random)), cmplx.Rect(1, 0.7*signed(random))
	}
	var shared, z complex128
	return func(row, c, band int) complex128 {
		if c == 0 {
			shared = complex(signed(random), signed(random))
		}
		i, own := c*bands+band, float64(band%5)/10
		phasors[i] *= turns[i]
		x := shared*phasors[i] + complex(own*signed(random), own*signed(random))
		if (row/4+band)%7 == 0 { // a lull, and so an onset after it
			x /= 8
		}
		z = complex(fill.shape(real(x), real(z), c), fill.shape(imag(x), imag(z), c))
		return z
	}
}

// signed returns a number between −1 and 1.
func signed(random *rand.Rand) float64 { return 2*random.Float64() - 1 }

// The routings of the cases.
var (
	// surround is 5.1 to stereo, without the LFE.
	surround = kernel.Route([][]float64{{1, 0, math.Sqrt2 / 2, math.Sqrt2 / 2, 0}, {0, 1, math.Sqrt2 / 2, 0, math.Sqrt2 / 2}})
	single   = kernel.Route([][]float64{{0.5}})
	pair     = kernel.Route([][]float64{{math.Sqrt2 / 2, math.Sqrt2 / 2}})
	// lopsided has negative gains, an unused input, an output with one entry and one with none.
	lopsided = kernel.Route([][]float64{{0.9, -0.5, 0, 0.3}, {0, 0, 0, 0}, {0, -1, 0, 0}, {-0.7, 0, 0, 0.7}})
)

func crowded() *kernel.Routing { return scattered(24, 1, 1) }

// scattered returns a routing in which each output takes one input in every.
func scattered(inputs, outputs, every int) *kernel.Routing {
	random := rand.New(rand.NewPCG(3, 4))
	matrix := make([][]float64, outputs)
	for o := range matrix {
		matrix[o] = make([]float64, inputs)
		for in := o % every; in < inputs; in += every {
			matrix[o][in] = math.Copysign(0.3+0.7*random.Float64(), signed(random)+0.5)
		}
	}
	return kernel.Route(matrix)
}

// eachRouting returns a case for each awkward routing.
func eachRouting(build func(r *kernel.Routing) Case) []Case {
	routings := []*kernel.Routing{single, pair, lopsided, crowded(), scattered(24, 6, 3), scattered(64, 64, 21)}
	cases := make([]Case, len(routings))
	for i, r := range routings {
		cases[i] = build(r)
	}
	return cases
}
