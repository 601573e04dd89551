package extend

import (
	"math"
	"slices"
)

// spectrum is a track's long-term spectrum. White noise has its power, in dBFS,
// in every bin.
type spectrum struct {
	levels []float64
	// floors are what lies between partials and whistles.
	floors  []float64
	binHz   float64
	floorDB float64 // the least of any level
}

const (
	// rangeDB below the strongest bin is as far as every back end measures alike.
	rangeDB = 130
	// ditherDB is a little above the noise of dithered 16-bit samples.
	ditherDB = -92

	// A cliff is where the spectrum has a step of leastStepDB or more.
	leastStepDB = 3
	// kneeDB below the level before a cliff is the cutoff.
	kneeDB = 7

	// cutoffStepHz rounds the result, which bounds the number of geometries.
	cutoffStepHz = 50
)

func newSpectrum(levels []float64, binHz float64) spectrum {
	s := spectrum{levels: levels, binHz: binHz, floorDB: slices.Max(levels) - rangeDB}
	for k := range levels {
		levels[k] = max(levels[k], s.floorDB)
	}
	var sorted []float64
	median := func(near []float64) float64 {
		sorted = append(sorted[:0], near...)
		slices.Sort(sorted)
		return sorted[len(sorted)/2]
	}
	// The least and then the greatest takes off peaks, and leaves edges where they are.
	s.floors = running(running(running(levels, median), slices.Min), slices.Max)
	return s
}

// running returns what pick makes of the neighbourhood of each bin.
func running(levels []float64, pick func([]float64) float64) []float64 {
	picked := make([]float64, len(levels))
	for k := range levels {
		reach := min(max(k/48, 3), 8)
		picked[k] = pick(levels[max(k-reach, 0):min(k+reach+1, len(levels))])
	}
	return picked
}

// between returns the values from lo to hi times bin k: at least one, however high that is.
func between(values []float64, k int, lo, hi float64) []float64 {
	last := len(values) - 1
	return values[min(int(lo*float64(k)), last) : min(int(hi*float64(k)), last)+1]
}

func mean(values []float64) float64 { return sum(values) / float64(len(values)) }

func (s spectrum) floor(k int, lo, hi float64) float64 { return mean(between(s.floors, k, lo, hi)) }
func (s spectrum) before(k int) float64                { return s.floor(k, 0.92, 0.97) }

// step is the fall round bin k over 11% of its frequency, and drop that over dropWidth.
func (s spectrum) step(k int) float64 { return s.before(k) - s.floor(k, 1.03, 1.08) }
func (s spectrum) drop(k int) float64 { return s.floor(k, 0.98, 0.99) - s.floor(k, 1.01, 1.02) }

const dropWidth = 0.03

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
	// Between sparse partials, the cliff that was found may be that of the last but one.
	if last := s.lastPartial(lowest); found == 0 || last > found && last < found*6/5 {
		found = last
	}
	if found == 0 {
		return 0
	}
	return max(cutoffStepHz*int(math.Round(float64(found)*s.binHz/cutoffStepHz)), MinCutoffHz)
}

// isCut reports whether a filter, and not the sound, makes the spectrum fall at bin k.
func (s spectrum) isCut(k int) bool {
	step, drop, above := s.step(k), s.drop(k), slices.Max(between(s.floors, k, 1.08, 1.5))
	switch depth := s.before(k) - above; {
	case above <= max(ditherDB, s.floorDB): // nothing is left, but a sound may also fade away
		isPlateau := s.floor(k, 0.78, 0.86)-s.before(k) < step/2
		return step >= 14 || depth >= leastStepDB && (isPlateau || drop >= max(4.5, step*2/3))
	case float64(k)*s.binHz >= 10000 && drop >= 10: // a codec's edge, over hiss or clipping
		return depth >= 10
	default:
		return step >= 20 && depth >= 27
	}
}

// knee returns the cutoff in the cliff from bin from to bin to, or 0 if it is none.
func (s spectrum) knee(from, to int) int {
	steepest := 0
	for k := from; k <= to; k++ {
		if s.isCut(k) && (steepest == 0 || s.drop(k) > s.drop(steepest)) {
			steepest = k
		}
	}
	if steepest == 0 {
		return 0
	}
	// The sound's own slope may lead into the cliff, so the knee is sought only as far
	// back as the cliff's steepness accounts for: hardly at all from a wall.
	bottom, width := s.floor(to, 1, 1.05), dropWidth
	depth := slices.Max(s.floors[from:steepest+1]) - bottom
	if drop := max(s.drop(steepest), 1); drop < 0.65*(s.before(steepest)-bottom) {
		width = min(1.5*dropWidth*depth/drop, 0.5)
	}
	lowest := max(int(float64(steepest)*(1-width)), from)
	threshold, k := s.floor(lowest, 0.8, 1)-min(kneeDB, depth/2), steepest
	for k > lowest && s.floors[k] < threshold {
		k--
	}
	return k
}

// filledBelow reports whether there is sound throughout the octave below bin k.
// The flank of a lone tone is a cliff too.
func (s spectrum) filledBelow(k int) bool {
	const withinDB, aboveFloorDB = 30, 15
	needed := max(slices.Max(between(s.levels, k, 0.88, 1.05))-withinDB, s.floorDB+aboveFloorDB)
	return slices.Max(between(s.levels, k, 0.35, 0.6)) > needed && slices.Max(between(s.levels, k, 0.6, 0.85)) > needed
}

// lastPartial returns the cutoff of a sound that has partials and nothing between
// them, such as a synthesiser's, or 0.
func (s spectrum) lastPartial(lowest int) int {
	const clearDB, withinDB = 45, 15
	for k := len(s.levels) * 9 / 10; k >= lowest; k-- {
		level := s.levels[k]
		isPeak := level > s.levels[k-1] && level > s.levels[k+1] && level > s.floors[k]+clearDB/2
		if isPeak && level >= slices.Max(between(s.levels, k, 1.08, 2))+clearDB && level > slices.Max(between(s.levels, k, 0.7, 1))-withinDB && s.filledBelow(k) {
			return k + k/50
		}
	}
	return 0
}

// reaches reports whether there is more than dither just below a frequency.
func (s spectrum) reaches(hz int) bool {
	k := float64(hz) / s.binHz
	return k < float64(len(s.levels)) && s.before(int(k)) > ditherDB && s.filledBelow(int(k))
}
