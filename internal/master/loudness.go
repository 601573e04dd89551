package master

import "github.com/phasemill/phasemill/internal/audio"

// Power is gathered in slices of 10 ms, so that the maxima miss little of a
// burst wherever it falls. Gating uses the windows that end on a step of 100 ms.
const (
	slicesPerSecond = 100
	slicesPerStep   = 10
	momentarySteps  = 4
	shortTermSteps  = 30
	// maxPower keeps sums finite whatever a float file holds.
	maxPower = 1e100
)

// loudness turns samples into the powers of momentary and short-term windows.
type loudness struct {
	rateHz  int64
	weights []float64
	filters []kFilter // one for every four channels
	view    [lanes][]float64

	frames, slices int64
	slicePower     [slicesPerStep]float64                 // a ring
	stepPower      [slicesPerStep][shortTermSteps]float64 // a ring of steps for each alignment
}

func newLoudness(format audio.Format) *loudness {
	l := &loudness{rateHz: int64(format.RateHz), weights: channelWeights(format)}
	for range ceilDiv(format.Channels, lanes) {
		l.filters = append(l.filters, newKFilter(format.RateHz))
	}
	return l
}

func (l *loudness) add(s *Summary, b audio.Block) {
	for from := 0; from < b.Frames(); {
		sliceEnd := (l.slices + 1) * l.rateHz / slicesPerSecond
		to := min(b.Frames(), from+int(sliceEnd-l.frames))
		for i := range l.filters {
			laneView(&l.view, b[i*lanes:], from, to)
			fast.weigh(&l.filters[i], &l.view)
		}
		l.frames += int64(to - from)
		if l.frames == sliceEnd {
			l.endSlice(s)
		}
		from = to
	}
}

// takePower returns the weighted mean square of the slice, and starts the next.
func (l *loudness) takePower() float64 {
	energy := 0.0
	for c, weight := range l.weights {
		if weight > 0 {
			energy += weight * l.filters[c/lanes].energy[c%lanes]
		}
	}
	for i := range l.filters {
		clear(l.filters[i].energy[:])
	}
	if power := energy * slicesPerSecond / float64(l.rateHz); power < maxPower {
		return power
	}
	return maxPower
}

func (l *loudness) endSlice(s *Summary) {
	alignment, step := l.slices%slicesPerStep, int(l.slices/slicesPerStep%shortTermSteps)
	l.slicePower[alignment] = l.takePower()
	steps := &l.stepPower[alignment]
	steps[step] = mean(l.slicePower[:])
	l.slices++
	gated := l.slices%slicesPerStep == 0

	if l.slices >= momentarySteps*slicesPerStep {
		power := 0.0
		for age := range momentarySteps {
			power += steps[(step+shortTermSteps-age)%shortTermSteps] / momentarySteps
		}
		s.Momentary.record(power, gated)
	}
	if l.slices >= shortTermSteps*slicesPerStep {
		s.ShortTerm.record(mean(steps[:]), gated)
	}
}

func mean(x []float64) float64 {
	sum := 0.0
	for _, v := range x {
		sum += v
	}
	return sum / float64(len(x))
}
