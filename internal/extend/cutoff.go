package extend

import (
	"math"
	"slices"
)

// spectrum is a track's long-term spectrum. White noise has its power, in dBFS,
// in every bin.
type spectrum struct {
	levels []float64
	// floors are running medians, which partials and whistles hardly move.
	floors  []float64
	binHz   float64
	floorDB float64 // the least of any level
}

const (
	// rangeDB below the strongest bin is as far as every back end measures alike.
	rangeDB = 130
	// ditherDB is a little above the noise of dithered 16-bit samples.
	ditherDB = -92

	// A cliff is where the spectrum falls by leastStepDB within about a tenth of its
	// frequency. It is a cutoff if there is only dither above it, or if it is
	// steepStepDB steep and all above is deepDB down.
	leastStepDB = 5
	steepStepDB = 20
	deepDB      = 27
	// kneeDB below the level before a cliff is the cutoff.
	kneeDB = 8

	// cutoffStepHz rounds the result, which bounds the number of geometries.
	cutoffStepHz = 50
)

func newSpectrum(levels []float64, binHz float64) spectrum {
	s := spectrum{levels: levels, floors: make([]float64, len(levels)), binHz: binHz, floorDB: slices.Max(levels) - rangeDB}
	for k := range levels {
		levels[k] = max(levels[k], s.floorDB)
	}
	var scratch []float64
	for k := range levels {
		reach := max(k/64, 3)
		scratch = append(scratch[:0], levels[max(k-reach, 0):min(k+reach+1, len(levels))]...)
		slices.Sort(scratch)
		s.floors[k] = scratch[len(scratch)/2]
	}
	return s
}

// between returns the values from lo to hi times bin k: at least one, however high that is.
func between(values []float64, k int, lo, hi float64) []float64 {
	last := len(values) - 1
	return values[min(int(lo*float64(k)), last) : min(int(hi*float64(k)), last)+1]
}

func mean(values []float64) float64 { return sum(values) / float64(len(values)) }

func (s spectrum) before(k int) float64 { return mean(between(s.floors, k, 0.92, 0.97)) }
func (s spectrum) step(k int) float64   { return s.before(k) - mean(between(s.floors, k, 1.03, 1.08)) }

// cutoffHz returns where the spectrum was cut off, or 0. Of several cutoffs it
// takes the highest, unless all that was cut there is dither.
func (s spectrum) cutoffHz() int {
	lowest, found := int(MinCutoffHz/s.binHz), 0
	for k := len(s.levels) - 1; k >= lowest; k-- {
		top := k
		for k >= lowest && s.step(k) >= leastStepDB {
			k--
		}
		knee := s.knee(k+1, top)
		if knee < lowest || !s.filledBelow(knee) {
			continue
		}
		if found = knee; s.before(knee) > ditherDB {
			break
		}
	}
	if found == 0 {
		found = s.lastPartial(lowest)
	}
	if found == 0 {
		return 0
	}
	return max(cutoffStepHz*int(math.Round(float64(found)*s.binHz/cutoffStepHz)), MinCutoffHz)
}

// knee returns the cutoff in the cliff from bin foot to bin top, or 0 if it is none.
func (s spectrum) knee(foot, top int) int {
	steepest, isCutoff := 0.0, false
	for k := foot; k <= top; k++ {
		step, above := s.step(k), slices.Max(between(s.floors, k, 1.08, 1.5))
		steepest = max(steepest, step)
		isCutoff = isCutoff || above <= max(ditherDB, s.floorDB) || step >= steepStepDB && above <= s.before(k)-deepDB
	}
	if !isCutoff {
		return 0
	}
	// The sound's own slope may lead into the cliff.
	for s.step(foot) < steepest/3 {
		foot++
	}
	threshold := s.before(foot) - min(kneeDB, steepest/2)
	for top > foot && s.floors[top] < threshold {
		top--
	}
	return top
}

// filledBelow reports whether there is sound throughout the octave below bin k.
// The flank of a lone tone is a cliff too.
func (s spectrum) filledBelow(k int) bool {
	const withinDB, aboveFloorDB = 30, 15
	needed := max(slices.Max(between(s.levels, k, 0.8, 1.05))-withinDB, s.floorDB+aboveFloorDB)
	return slices.Max(between(s.levels, k, 0.4, 0.6)) > needed && slices.Max(between(s.levels, k, 0.6, 0.8)) > needed
}

// lastPartial returns the cutoff of a sound that has partials and nothing between
// them, such as a synthesiser's, or 0.
func (s spectrum) lastPartial(lowest int) int {
	const clearDB = 45
	for k := len(s.levels) * 9 / 10; k >= lowest; k-- {
		if s.levels[k] >= slices.Max(between(s.levels, k, 1.08, 2))+clearDB && s.levels[k] > s.levels[k-1] && s.filledBelow(k) {
			return k + k/32
		}
	}
	return 0
}

// reaches reports whether there is more than dither just below a frequency.
func (s spectrum) reaches(hz int) bool {
	k := float64(hz) / s.binHz
	return k < float64(len(s.levels)) && s.before(int(k)) > ditherDB && s.filledBelow(int(k))
}
