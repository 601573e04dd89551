package stems

import "math"

const (
	// silentPower in a cell is some 130 dB below a full-scale tone.
	silentPower = 3e-14
	// inertia is how many steps past the midpoint a value must go before its
	// index changes, which saves more bits than it costs accuracy.
	inertia = 0.15
	// From faintLevel down, a level may be faintTolerance steps out.
	faintLevel     = 6
	faintTolerance = 1.5
	// imageTolerance is how far the stereo image of the strongest source may be
	// from the one last sent. Weaker ones may be further.
	imageTolerance = 0.12
	// A surround image is smoothed with this memory from frame to frame, and sent
	// when one of its factors is surroundTolerance steps out.
	surroundMemory    = 0.8
	surroundTolerance = 2.5
)

// quantiser turns the sources' images into frames.
type quantiser struct {
	*header
	tiling
	allPole *allPole
	// frames holds the result, which is also where the next one starts from.
	frames []sourceFrame

	power            field // [source][1][cell]
	sumPower         field // [sum][1][cell]
	bandPower        field // [source][1][band]
	strongest        field // [sum][1][band]
	shares           []float64
	smoothed         []field // each source's broadband image, for surround
	smoothedFactored field
}

func newQuantiser(h *header) *quantiser {
	t, n := h.tiling(), len(h.sources)
	return &quantiser{
		header: h, tiling: t, allPole: newAllPole(t.Cells()), frames: firstFrames(n),
		power: newField(n, 1, t.Cells()), sumPower: newField(h.sums, 1, t.Cells()),
		bandPower: newField(n, 1, h.bands()), strongest: newField(h.sums, 1, h.bands()),
		shares:   make([]float64, t.Cells()),
		smoothed: newFields(n, h.channels, h.channels, 1), smoothedFactored: newField(h.channels, h.channels, 1),
	}
}

// quantise updates q.frames. It reads the lower triangle of each image.
func (q *quantiser) quantise(images []field) {
	q.measure(images)
	for i, s := range q.sources {
		f := &q.frames[i]
		q.levels(f, i)
		switch {
		case !f.active:
			continue
		case q.envelope == LPC:
			q.linePairs(f, i)
		case q.envelope == Autocorrelation:
			q.shapes(f, q.power.at(i, 0))
		}
		switch {
		case q.channels == 2 && !s.centred:
			q.stereoImage(f, images[i])
		case q.channels > 2:
			q.surroundImage(f, images[i], q.smoothed[i])
		}
		if q.envelope == LPC {
			// The levels have steered the decisions above, but are not sent.
			f.silence()
			f.active = true
		}
	}
}

func (q *quantiser) measure(images []field) {
	clear(q.strongest.values)
	clear(q.sumPower.values)
	for i, s := range q.sources {
		power, bands, strongest := q.power.at(i, 0), q.bandPower.at(i, 0), q.strongest.at(s.sum, 0)
		images[i].trace(power)
		addScaled(q.sumPower.at(s.sum, 0), 1, power)
		for b := range bands {
			bands[b] = total(q.band(power, b))
			strongest[b] = max(strongest[b], bands[b])
		}
	}
}

// levels also decides whether the source is active: above the floor in any band.
func (q *quantiser) levels(f *sourceFrame, i int) {
	const stepsPerNeper = 10 / math.Ln10 / levelStepDB
	strongest := q.strongest.at(q.sources[i].sum, 0)
	f.active = false
	for b, power := range q.bandPower.at(i, 0) {
		if power <= max(silentPower, strongest[b]*levelPowers[floorLevel]) {
			f.level[b] = floorLevel
			continue
		}
		steps, last := min(math.Log(strongest[b]/power)*stepsPerNeper, floorLevel), float64(f.level[b])
		if min(steps, last) < faintLevel || math.Abs(steps-last) > faintTolerance {
			f.level[b] = nearestStep(steps, f.level[b], floorLevel)
		}
		f.active = f.active || f.level[b] < floorLevel
	}
}

// nearestStep rounds steps to a whole number from 0 to most, with a liking for last.
func nearestStep(steps float64, last uint8, most int) uint8 {
	if math.Abs(steps-float64(last)) < 0.5+inertia {
		return last
	}
	return uint8(clamp(steps, 0, float64(most)) + 0.5)
}

func (q *quantiser) linePairs(f *sourceFrame, i int) {
	sum := q.sumPower.at(q.sources[i].sum, 0)
	for c, power := range q.power.at(i, 0) {
		q.shares[c] = power / (sum[c] + silentPower)
	}
	q.allPole.fit(&f.lpc, q.shares)
}

// shapes picks the codeword whose amplitudes are most like each band's.
func (q *quantiser) shapes(f *sourceFrame, power []float64) {
	const likingForLast = 1.01
	for b := range q.bands() {
		if !q.hasShape(f, b) {
			continue
		}
		last, best := int(f.shape[b]), 0.0
		for i, shape := range shapes {
			var likeness float64
			for c, p := range q.band(power, b) {
				likeness += math.Sqrt(max(p, 0) * shape[c])
			}
			if i == last {
				likeness *= likingForLast
			}
			if likeness > best {
				f.shape[b], best = uint8(i), likeness
			}
		}
	}
}

func (q *quantiser) stereoImage(f *sourceFrame, image field) {
	for b := range q.bands() {
		if f.level[b] > weakestImaged {
			continue
		}
		left, right := max(total(q.band(image.at(0, 0), b)), 0), max(total(q.band(image.at(1, 1), b)), 0)
		cross, last := total(q.band(image.at(1, 0), b)), &stereoImages[f.balance[b]][f.coherence[b]]
		// An image is a point of the unit disc, whose rim is full coherence.
		x, y := (left-right)/(left+right)-(last.left-last.right), 2*(cross/(left+right)-last.cross)
		if tolerance := imageTolerance * (1 + float64(f.level[b])/2); x*x+y*y < tolerance*tolerance {
			continue
		}
		f.balance[b] = uint8(math.Atan2(math.Sqrt(right), math.Sqrt(left))/(math.Pi/2)*balanceSteps + 0.5)
		if f.coherence[b] = 0; f.balance[b]%balanceSteps != 0 {
			f.coherence[b] = uint8(math.Acos(clamp(cross/math.Sqrt(left*right), -1, 1))/math.Pi*coherenceSteps + 0.5)
		}
	}
}

func (q *quantiser) surroundImage(f *sourceFrame, image, smoothed field) {
	var trace [1]float64
	for i := range q.channels {
		for j := range i + 1 {
			sum := smoothed.at(i, j)
			sum[0] = surroundMemory*sum[0] + total(image.at(i, j))
		}
	}
	smoothed.trace(trace[:])
	factored := q.smoothedFactored
	copy(factored.values, smoothed.values)
	scale(factored.values, surroundSteps*surroundSteps/trace[0])
	for i := range q.channels {
		// A fifth of a step keeps a faint channel from leading the others.
		factored.at(i, i)[0] += 0.04
	}
	factored.factor()
	next, moved := f.surround, false
	for i := range q.channels {
		for j := range i + 1 {
			steps := clamp(factored.at(i, j)[0], -surroundSteps, surroundSteps)
			next[triangle(i)+j] = int8(math.Round(steps))
			moved = moved || math.Abs(steps-float64(f.surround[triangle(i)+j])) > surroundTolerance
		}
	}
	if moved {
		f.surround = next
	}
}
