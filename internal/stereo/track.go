package stereo

import "github.com/phasemill/phasemill/internal/sideinfo"

// one is an index's step, in the fixed point that predictions are made in.
const one = 64

// contexts divides bands by how well they have been predicted of late. Each has
// the most that it takes, and the prior of its model.
var contexts = [...]struct{ unrest, zeroPercent, morePercent int }{
	{8, 95, 20}, {32, 78, 15}, {56, 60, 18}, {84, 46, 28}, {120, 35, 42}, {180, 25, 56}, {1 << 30, 16, 72},
}

const priorConfidence = 24

// track codes one cue of one box from set to set. Each index is stored as its
// difference from a prediction, along time or along frequency.
type track struct {
	levels int
	cyclic bool
	bands  []trend

	alongFrequency sideinfo.Bit
	models         [len(contexts)]sideinfo.Int
}

// trend is what is remembered of a band, all in fixed point.
type trend struct {
	last, mean int
	unrest     int // the mean size of the differences
}

func newTrack(bands, levels, start int, cyclic bool) *track {
	t := &track{levels: levels, cyclic: cyclic, bands: make([]trend, bands)}
	for band := range t.bands {
		t.bands[band] = trend{last: start * one, mean: start * one, unrest: one}
	}
	for i, context := range contexts {
		t.models[i] = sideinfo.NewInt(context.zeroPercent, context.morePercent, priorConfidence)
	}
	return t
}

// between returns to − from in fixed point, the short way round if there are two.
func (t *track) between(from, to int) int {
	if !t.cyclic {
		return to - from
	}
	circle := t.levels * one // a power of two
	return (to-from+circle/2)&(circle-1) - circle/2
}

// index rounds a value in fixed point to a valid index.
func (t *track) index(v int) int {
	if v += one / 2; t.cyclic {
		return v & (t.levels*one - 1) / one
	}
	return min(max(v/one, 0), t.levels-1)
}

// expected is a band's value as its own past suggests it.
func (t *track) expected(b trend) int { return b.mean + t.between(b.mean, b.last)*5/8 }

// code codes the indices that are not skipped; those that are keep their last
// value. An encoder's bits are also counted by meter.
func (t *track) code(c, meter *sideinfo.Coder, indices []int, skipped []bool) {
	alongFrequency := flag(c, meter, &t.alongFrequency, !c.Decoding() && t.favoursFrequency(indices, skipped))
	// These are of the band below: its value, and the size of its difference.
	below, missed := t.bands[0].last, t.bands[0].unrest
	for band := range indices {
		b := &t.bands[band]
		if skipped[band] {
			indices[band] = b.last / one
			continue
		}
		predicted, model := below/one, t.model((3*b.unrest+missed)/4)
		if !alongFrequency {
			predicted = t.index(t.expected(*b))
		}
		if !c.Decoding() {
			t.difference(meter, model, indices[band], predicted)
		}
		indices[band] = t.difference(c, model, indices[band], predicted)
		below = indices[band] * one
		missed = abs(t.between(predicted*one, below))
		*b = trend{last: below, mean: below - t.between(b.mean, below)*3/4, unrest: (3*b.unrest + missed) / 4}
	}
}

func (t *track) difference(c *sideinfo.Coder, model *sideinfo.Int, index, predicted int) int {
	if t.cyclic {
		return c.Cyclic(model, index, predicted, t.levels)
	}
	return c.Delta(model, index, predicted, 0, t.levels-1)
}

func (t *track) model(unrest int) *sideinfo.Int {
	i := 0
	for unrest > contexts[i].unrest {
		i++
	}
	return &t.models[i]
}

// favoursFrequency reports whether the band below is clearly the better guide.
func (t *track) favoursFrequency(indices []int, skipped []bool) bool {
	time, frequency, below := 0, 0, t.bands[0].last
	for band, index := range indices {
		if !skipped[band] {
			time += abs(t.between(t.expected(t.bands[band]), index*one))
			frequency += abs(t.between(below, index*one))
			below = index * one
		}
	}
	return 5*frequency < 4*time
}

func abs(v int) int { return max(v, -v) }
