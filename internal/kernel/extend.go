package kernel

// ExtendKernels are the kernels that only package extend calls.
type ExtendKernels interface {
	// Transpose is a phase vocoder. For each number j in the one channel of blocks,
	// it turns the samples src[j·Hop:][:len(Analysis)] of channel c into a grain, in
	// plane c of row j of dst. It leaves the other rows alone. The block is windowed
	// and centred among zeros in a frame of Size samples, whose spectrum is X. Then
	//
	//	Y[Order·k + Shift] += Weights[k − From]·X[k]·(X[k]/sqrt(|X[k]|² + PowerFloor))^(Order − 1)
	//
	// for each patch, and the grain is the middle of Y's inverse FFT, times Synthesis.
	// Moving bin k to Order·k is what decimates the result by Order, and it leaves
	// the centre of the frame where it was.
	Transpose(dst Grid, src, blocks Signal, plan *Transposer)

	// OverlapAdd adds up grains, [row][channel][sample], that start hop apart. dst
	// starts where row grains.Width/hop − 1 does. hop is a multiple of Vector, and
	// divides grains.Width and dst.Len.
	OverlapAdd(dst Signal, grains Grid, hop int)

	// MeasureBands sets planes 2c and 2c + 1 of dst to the means, over the bins of
	// each band, of |X|² + PowerFloor and of its root. X is complex quantity c of src.
	MeasureBands(dst, src Grid, bands *Bands)

	// ShapeBands gives each band its level and its tonality. shapes has ShapePlanes
	// planes for each complex quantity X of src. With V = X[k] + bias, bin k of row r is
	//
	//	gain·X[k] + noise·phasors[NoiseOffset(firstRow + r) + k]·V/sqrt(|V|² + PowerFloor)
	//
	// plus the tone, if k is its bin. Bins outside the bands are zero. phasors is one
	// row of one complex quantity, at least NoiseOffsets wider than src.
	ShapeBands(dst, src, shapes, phasors Grid, bands *Bands, firstRow int64)
}

// MinTransposerSize and MaxTransposerSize bound Transposer.Size.
const (
	MinTransposerSize = 256
	MaxTransposerSize = 8192
)

// Transposer holds the settings of Transpose. Like an STFT, it is made once and
// never changed.
type Transposer struct {
	Size      int // a power of two
	Hop       int
	Analysis  []float64 // Size or Size/2 values
	Synthesis []float64 // Size/2 values or fewer, a multiple of 2·Vector
	Patches   []Patch
}

// Patch moves the bins from From on, one for each weight. They come from and go
// to bins strictly between 0 and Size/2.
type Patch struct {
	Order   int // from 2 to 4
	From    int
	Shift   int // even
	Weights []float64
}

// Bands divides up the bins of a spectrum. It is made once and never changed.
type Bands struct {
	// Edges rise strictly. Band b is the bins from Edges[b] up to Edges[b+1], and
	// the last edge is at least Vector short of the spectrum's width.
	Edges []int
}

// Count returns the number of bands.
func (b *Bands) Count() int { return len(b.Edges) - 1 }

// The planes of one channel's shapes.
const (
	ShapeGain = iota
	ShapeNoise
	ShapeBias
	ShapeToneRe
	ShapeToneIm
	ShapeToneBin // a whole number; one outside the band means no tone
	ShapePlanes
)

// The constants of NoiseOffset.
const (
	NoiseOffsetBits = 12
	NoiseOffsets    = 1 << NoiseOffsetBits
	NoiseMultiplier = 2654435761 // 2³² over the golden ratio
)

// NoiseOffset returns where a row starts in the table of phasors.
func NoiseOffset(row int64) int { return int(uint32(row) * NoiseMultiplier >> (32 - NoiseOffsetBits)) }
