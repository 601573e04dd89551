package sideinfo

import (
	"math"
	"slices"

	"github.com/phasemill/phasemill/internal/audio"
)

const (
	cellsPerSecond = 10
	maxStoredCells = 24
	// liveCells is so many more that a carrier with a little padding can still
	// be brought to the stored cell length.
	liveCells    = 128
	maxDoublings = 32

	levelStepDB = 0.25
	// levelRangeDB keeps the contour above a codec's noise.
	levelRangeDB = 40
	// silentPower, -80 dBFS, keeps dither from counting as a contour.
	silentPower = 1e-8

	// Two contours match if they differ, on average and gain aside, by at most
	// toleranceDB plus toleranceShare of how much they vary themselves. The
	// share allows for a limiter; unrelated contours differ by about 1.4.
	toleranceDB    = 0.4
	toleranceShare = 0.35
)

// fingerprint is a carrier's level over time, which survives gain and lossy
// coding. A cell lasts 2^doublings tenths of a second.
type fingerprint struct {
	doublings int
	levels    []byte // in levelStepDB below the loudest cell
}

// contour sums a stream's energy in cells, which it doubles in length whenever
// it runs out of them.
type contour struct {
	baseFrames int64
	doublings  int
	frames     int64
	energy     [liveCells]float64
}

func newContour(rateHz int) contour { return contour{baseFrames: int64(max(1, rateHz/cellsPerSecond))} }

func (c *contour) cellFrames() int64 { return c.baseFrames << c.doublings }

func (c *contour) add(b audio.Block) {
	for at := 0; at < b.Frames(); {
		if c.frames == liveCells*c.cellFrames() {
			c.double()
		}
		n := int(min(int64(b.Frames()-at), c.cellFrames()-c.frames%c.cellFrames()))
		for _, channel := range b {
			c.energy[c.frames/c.cellFrames()] += sumOfSquares(channel[at : at+n])
		}
		at += n
		c.frames += int64(n)
	}
}

// sumOfSquares keeps four sums, so that the additions overlap.
func sumOfSquares(x []float64) float64 {
	var a, b, c, d float64
	for ; len(x) >= 4; x = x[4:] {
		a, b, c, d = a+x[0]*x[0], b+x[1]*x[1], c+x[2]*x[2], d+x[3]*x[3]
	}
	for _, v := range x {
		a += v * v
	}
	return a + b + c + d
}

func (c *contour) double() {
	for i := range liveCells / 2 {
		c.energy[i] = c.energy[2*i] + c.energy[2*i+1]
	}
	clear(c.energy[liveCells/2:])
	c.doublings++
}

// fingerprint sums up the whole cells within the first frames.
func (c contour) fingerprint(frames int64) fingerprint {
	for frames/c.cellFrames() > maxStoredCells {
		c.double()
	}
	return fingerprint{c.doublings, c.levels(int(frames / c.cellFrames()))}
}

func (c *contour) levels(cells int) []byte {
	floor := silentPower * float64(c.cellFrames())
	loudest := floor
	for _, e := range c.energy[:cells] {
		loudest = max(loudest, min(e, math.MaxFloat64))
	}
	levels := make([]byte, cells)
	for i, e := range c.energy[:cells] {
		belowDB := -10 * math.Log10(max(e, floor)/loudest)
		levels[i] = byte(math.Round(max(0, min(belowDB, levelRangeDB)) / levelStepDB))
	}
	return levels
}

// resembles reports whether the stream could be the one that f was taken from.
func (c contour) resembles(f fingerprint) bool {
	if len(f.levels) == 0 {
		return true
	}
	for c.doublings < f.doublings {
		c.double()
	}
	stored, seen, difference := make([]float64, len(f.levels)), make([]float64, len(f.levels)), make([]float64, len(f.levels))
	for i, level := range c.levels(len(f.levels)) {
		stored[i], seen[i] = levelStepDB*float64(f.levels[i]), levelStepDB*float64(level)
		difference[i] = stored[i] - seen[i]
	}
	return deviation(difference) <= toleranceDB+toleranceShare*max(deviation(stored), deviation(seen))
}

// deviation returns the mean distance of x from its median. It sorts x.
func deviation(x []float64) float64 {
	slices.Sort(x)
	sum := 0.0
	for _, v := range x {
		sum += math.Abs(v - x[len(x)/2])
	}
	return sum / float64(len(x))
}
