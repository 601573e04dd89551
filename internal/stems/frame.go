package stems

import "math"

// The quantisers. All of this is part of the format.
const (
	// A level counts steps down from the strongest source of the tile's sum.
	levelStepDB = 3
	floorLevel  = 11
	// floorDB is what floorLevel stands for. Most sources that reach it are well
	// below, and a muted one would be heard through them if it were higher.
	floorDB = -50

	// Shapes and stereo images are sent only for levels up to these.
	weakestShaped = 3
	weakestImaged = 7

	// A balance is the angle of (√left, √right), in steps of a quarter turn.
	balanceSteps = 16
	// A coherence is the arc cosine of the correlation, in steps of a half turn.
	coherenceSteps = 12

	// A surround image is the Cholesky factor of a covariance whose trace is 1.
	surroundSteps   = 32
	surroundFactors = maxImageChannels * (maxImageChannels + 1) / 2
)

// sourceFrame is what is known of a source in one frame. Whatever is not sent
// stays as it was in the frame before.
type sourceFrame struct {
	active bool

	level [MaxBands]uint8
	shape [MaxBands]uint8 // an index of shapes
	lpc   lpcFrame

	balance, coherence [MaxBands]uint8
	surround           [surroundFactors]int8 // row by row
}

// firstFrames returns what stands before the first frame.
func firstFrames(sources int) []sourceFrame {
	var f sourceFrame
	f.silence()
	f.lpc.pairs = flatPairs()
	for b := range f.balance {
		f.balance[b] = balanceSteps / 2
	}
	frames := make([]sourceFrame, sources)
	for i := range frames {
		frames[i] = f
	}
	return frames
}

func (f *sourceFrame) silence() {
	f.active = false
	for b := range f.level {
		f.level[b] = floorLevel
	}
}

// shapes is the codebook of autocorrelations. An autocorrelation is the Fourier
// transform of the spectrum within the band, so each is held as the relative
// power in the band's thirds.
var shapes = [...][cellsPerBand]float64{
	{1, 1, 1},
	{2.4, 0.45, 0.15}, {0.3, 2.4, 0.3}, {0.15, 0.45, 2.4},
	{1.4, 1.4, 0.2}, {0.2, 1.4, 1.4}, {1.4, 0.2, 1.4},
}

var levelPowers = func() (powers [floorLevel + 1]float64) {
	for level := range floorLevel {
		powers[level] = math.Pow(10, -levelStepDB*float64(level)/10)
	}
	powers[floorLevel] = math.Pow(10, floorDB/10.0)
	return powers
}()

// stereoImage is a covariance whose trace is 1.
type stereoImage struct{ left, right, cross float64 }

var stereoImages = func() (images [balanceSteps + 1][coherenceSteps + 1]stereoImage) {
	for balance := range images {
		right, left := math.Sincos(math.Pi / 2 * float64(balance) / balanceSteps)
		for coherence := range images[balance] {
			correlation := math.Cos(math.Pi * float64(coherence) / coherenceSteps)
			images[balance][coherence] = stereoImage{left * left, right * right, left * right * correlation}
		}
	}
	return images
}()

// imageDoubt is the share of a source's power that is taken to be in each channel
// on its own, whatever its image says. It stands for the error of quantising, and
// keeps the carrier's covariance invertible. Since each source has its share,
// their estimates still add up to the carrier.
const imageDoubt = 0.002

// imager turns frames back into images.
type imager struct {
	*header
	tiling
	allPole *allPole
	power   []float64
}

func newImager(h *header) *imager {
	t := h.tiling()
	return &imager{h, t, newAllPole(t.Cells()), make([]float64, t.Cells())}
}

// image sets dst to the covariance of an active source in the channels of its sum.
func (m *imager) image(dst field, f *sourceFrame) {
	m.spectrum(f)
	switch m.channels {
	case 1:
		copy(dst.values, m.power)
		return
	case 2:
		m.stereo(dst, f)
	default:
		m.surround(dst, f)
	}
	for c := range m.channels {
		addScaled(dst.at(c, c), imageDoubt, m.power)
	}
}

func (m *imager) spectrum(f *sourceFrame) {
	if m.envelope == LPC {
		m.allPole.spectrum(m.power, &f.lpc)
		return
	}
	for b := range m.bands() {
		cells, shape := m.band(m.power, b), &shapes[0]
		if m.hasShape(f, b) {
			shape = &shapes[f.shape[b]]
		}
		for c := range cells {
			cells[c] = levelPowers[f.level[b]] * shape[c]
		}
	}
}

func (m *imager) stereo(dst field, f *sourceFrame) {
	left, right, cross := dst.at(0, 0), dst.at(1, 1), dst.at(1, 0)
	for b := range m.bands() {
		image := &stereoImages[f.balance[b]][f.coherence[b]]
		for c := m.first[b]; c < m.first[b+1]; c++ {
			left[c], right[c], cross[c] = m.power[c]*image.left, m.power[c]*image.right, m.power[c]*image.cross
		}
	}
	copy(dst.at(0, 1), cross)
}

func (m *imager) surround(dst field, f *sourceFrame) {
	clear(dst.values)
	for i := range m.channels {
		for j := range i + 1 {
			var sum float64
			for k := range j + 1 {
				sum += float64(f.surround[triangle(i)+k]) * float64(f.surround[triangle(j)+k])
			}
			addScaled(dst.at(i, j), sum/(surroundSteps*surroundSteps), m.power)
			copy(dst.at(j, i), dst.at(i, j))
		}
	}
}

// triangle returns the number of elements in the first n rows of a lower triangle.
func triangle(n int) int { return n * (n + 1) / 2 }
