package stems

import (
	"math"
	"slices"
)

// synthesis is the plan by which a decoder makes buses from the carrier.
//
// The carrier comes in layers: layer 0 as it is, and each further one through an
// all-pass filter of its own. A slot is one sum in one layer on its way to one
// bus, and takes a term of WeighCells for each of the sum's channels.
type synthesis struct {
	*header
	buses int
	feeds []feed
	// layerOf has each source's layer.
	layerOf []int
	// spareStrongest moves the layer with a tile's strongest source to layer 0.
	spareStrongest bool
	// diffuse adds decorrelated sound until the buses have their true coherence.
	diffuse bool
	// toleratedLoss is the ratio, at least 1, by which an estimate's power may fall short.
	toleratedLoss float64

	slots []slot
	// slotsOf is [source][one of its buses]: the slot in its own layer, and in layer 0.
	slotsOf [][][2]int
	// inputs is [bus][term], as WeighCells takes it.
	inputs [][]int
}

type slot struct{ bus, layer, sum, term int }

// assignSlots fills in the slots and the inputs.
func (s *synthesis) assignSlots() {
	s.inputs, s.slotsOf = make([][]int, s.buses), make([][][2]int, len(s.feeds))
	known := map[slot]int{}
	find := func(key slot) int {
		if _, ok := known[key]; !ok {
			known[key] = len(s.slots)
			s.slots = append(s.slots, slot{key.bus, key.layer, key.sum, len(s.inputs[key.bus])})
			for c := range s.channels {
				s.inputs[key.bus] = append(s.inputs[key.bus], (key.layer*s.sums+key.sum)*s.channels+c)
			}
		}
		return known[key]
	}
	for i, f := range s.feeds {
		for _, bus := range f.buses {
			own := slot{bus: bus, layer: s.layerOf[i], sum: s.sources[i].sum}
			spared := own
			if s.spareStrongest {
				spared.layer = 0
			}
			s.slotsOf[i] = append(s.slotsOf[i], [2]int{find(own), find(spared)})
		}
	}
	terms := 1
	for _, inputs := range s.inputs {
		terms = max(terms, len(inputs))
	}
	for bus, inputs := range s.inputs {
		s.inputs[bus] = append(inputs, make([]int, terms-len(inputs))...)
	}
}

func (s *synthesis) terms() int  { return len(s.inputs[0]) }
func (s *synthesis) layers() int { return slices.Max(s.layerOf) + 1 }

// solver finds the gains of one frame at a time. With R_i a source's image, g_i
// its gain and B_i its weights times that gain, it works in each cell of each sum on
//
//	X = Σ R_i      N = Σ B_i·R_i      T = Σ B_i·R_i·B_iᵀ
//
// N·X⁻¹ is the least-squares estimate of the buses, and T their true covariance.
// Each row of the estimate is scaled up to its true power, less what is left to
// decorrelated sound. That is the part of T that even the sum of the sources at
// their new gains could not supply, and so is zero unless they are spread apart:
//
//	E = T − Z·(Σ g_i²·R_i)⁻¹·Zᵀ      Z = Σ g_i·B_i·R_i
type solver struct {
	*synthesis
	imager *imager
	feeds  []feed

	images  []field // R, by source
	heard   []bool  // by source
	carrier field   // X
	cross   field   // N, by slot
	power   field   // the diagonal of T, by slot
	// These are for diffuse alone.
	regained, regainedCross, residual field // Σ g²·R, Z and E

	leader   []int // the layer with each cell's strongest source
	row      field
	one, two []float64
}

func (s *synthesis) newSolver() *solver {
	m := newImager(s.header)
	cells, n := m.Cells(), s.channels
	v := &solver{
		synthesis: s, imager: m, feeds: cloneFeeds(s.feeds),
		images: newFields(len(s.sources), n, n, cells), heard: make([]bool, len(s.sources)),
		carrier: newField(n, n, cells), cross: newField(len(s.slots), n, cells), power: newField(len(s.slots), 1, cells),
		leader: make([]int, cells), row: newField(1, n, cells),
		one: make([]float64, cells), two: make([]float64, cells),
	}
	if s.diffuse {
		v.regained, v.regainedCross, v.residual = newField(n, n, cells), newField(s.buses, n, cells), newField(s.buses, s.buses, cells)
	}
	return v
}

// solve fills a row of gains. For diffuse it adds E to the lower triangle of
// wanted, at the level that levels gives for each channel of the carrier.
func (v *solver) solve(gains, levels mirror, row int, wanted field, frames []sourceFrame, seconds float64) {
	for i := range v.feeds {
		v.feeds[i].moveTo(seconds)
	}
	clear(v.cross.values)
	clear(v.power.values)
	for sum := range v.sums {
		v.findImages(sum, frames)
		v.accumulate()
		if v.diffuse {
			v.findResidual()
			v.addResidual(wanted, levels, row, sum)
		}
		v.carrier.factor()
		for i, s := range v.slots {
			if s.sum == sum {
				v.estimate(gains, row, i)
			}
		}
	}
}

// findImages sets the images of a sum's sources, and marks them as heard. If
// none is active, whatever the carrier holds is shared out equally.
func (v *solver) findImages(sum int, frames []sourceFrame) {
	for i, s := range v.sources {
		if v.heard[i] = s.sum == sum && frames[i].active; v.heard[i] {
			v.imager.image(v.images[i], &frames[i])
		}
	}
	if slices.Contains(v.heard, true) {
		return
	}
	for i, s := range v.sources {
		if v.heard[i] = s.sum == sum; v.heard[i] {
			v.images[i].setIdentity()
		}
	}
}

// accumulate finds X, N and T, and for diffuse, the terms of E.
func (v *solver) accumulate() {
	for _, f := range [...]field{v.carrier, v.regained, v.regainedCross, v.residual} {
		clear(f.values)
	}
	if v.spareStrongest {
		v.findLeaders()
	}
	for i, image := range v.images {
		if !v.heard[i] {
			continue
		}
		f := &v.feeds[i]
		addScaled(v.carrier.values, 1, image.values)
		addScaled(v.regained.values, f.gain*f.gain, image.values)
		for j, weights := range f.weights {
			image.combine(v.row, weights)
			v.addToSlots(i, j)
			if v.diffuse {
				v.addToResidual(f, j)
			}
		}
	}
}

func (v *solver) findLeaders() {
	strongest, power := v.one, v.two
	clear(strongest)
	for i, image := range v.images {
		if !v.heard[i] {
			continue
		}
		image.trace(power)
		for c, p := range power {
			if p *= v.feeds[i].gain * v.feeds[i].gain; p > strongest[c] {
				strongest[c], v.leader[c] = p, v.layerOf[i]
			}
		}
	}
}

// addToSlots adds what source i gives to its bus j. v.row is its weights times its image.
func (v *solver) addToSlots(i, j int) {
	f, share := &v.feeds[i], v.one
	for spared, slot := range v.slotsOf[i][j][:1+index(v.spareStrongest)] {
		for c := range share {
			share[c] = float64(index(!v.spareStrongest || index(v.leader[c] == v.layerOf[i]) == spared))
		}
		for channel, weight := range f.weights[j] {
			addProduct(v.cross.at(slot, channel), f.gain, share, v.row.at(0, channel))
			addProduct(v.power.at(slot, 0), f.gain*f.gain*weight, share, v.row.at(0, channel))
		}
	}
}

// addToResidual is addToSlots for Z and the lower triangle of T.
func (v *solver) addToResidual(f *feed, j int) {
	bus, power := f.buses[j], f.gain*f.gain
	addScaled(v.regainedCross.row(bus).values, power, v.row.values)
	for k, other := range f.buses {
		for channel, weight := range f.weights[k] {
			if other <= bus && weight != 0 {
				addScaled(v.residual.at(bus, other), power*weight, v.row.at(0, channel))
			}
		}
	}
}

// findResidual takes v.residual from T to E.
func (v *solver) findResidual() {
	// The ridge is far above the rounding of the difference, and far below hearing.
	const ridge = 1e-11
	v.regained.factor()
	for bus := range v.buses {
		z := v.regainedCross.row(bus)
		v.regained.whiten(z)
		scale(v.residual.at(bus, bus), 1+ridge)
		for other := range bus + 1 {
			addDot(v.residual.at(bus, other), -1, z, v.regainedCross.row(other))
		}
	}
}

func (v *solver) addResidual(wanted field, levels mirror, row, sum int) {
	level, modelled := v.one, v.two
	clear(level)
	for c := range v.channels {
		addScaled(level, 1, levels.at(row, sum*v.channels+c))
	}
	v.carrier.trace(modelled)
	divide(level, modelled)
	for bus := range v.buses {
		for other := range bus + 1 {
			addProduct(wanted.at(bus, other), 1, level, v.residual.at(bus, other))
		}
	}
}

// estimate writes the gains of slot i.
func (v *solver) estimate(gains mirror, row, i int) {
	s, weights, boost, got := v.slots[i], v.cross.row(i), v.power.at(i, 0), v.one
	if v.diffuse {
		addScaled(boost, -1, v.residual.at(s.bus, s.bus))
	}
	v.carrier.whiten(weights)
	clear(got)
	addDot(got, 1, weights, weights)
	v.carrier.finishSolving(weights)
	divide(boost, got)
	for c, shortfall := range boost {
		boost[c] = math.Sqrt(clamp(shortfall, 0, max(shortfall/v.toleratedLoss, 1)))
	}
	for c := range v.channels {
		multiply(gains.at(row, s.bus*v.terms()+s.term+c), boost, weights.at(0, c))
	}
}
