package stems

import "github.com/phasemill/phasemill/internal/sideinfo"

// syntax is the order and the models in which frames are coded, in both
// directions. All sources share the models.
type syntax struct {
	*header
	tiling tiling
	// last is the frame before, for each source.
	last []sourceFrame
	// bits, if it is not nil, adds up what each source costs.
	bits []float64
	// led says, by sum and band, that an earlier source of this frame has level 0.
	led [][MaxBands]uint8

	active [2]sideinfo.Bit
	// level goes by led, the band's last level, a third of that of the band
	// above, and the new level of the band below.
	level              [2][levels][levels / 3][levels]sideinfo.Symbol
	shape              [len(shapes)]sideinfo.Symbol
	lpcGain            sideinfo.Int
	pairs              [3]sideinfo.Int // by the way that the frequency below moved
	moved              [levels][2]sideinfo.Bit
	balance, coherence imageModels
	surroundMoved      sideinfo.Bit
	surround           sideinfo.Int
}

const levels = floorLevel + 1

// imageModels go by the value in the frame before.
type imageModels []sideinfo.Symbol

func newImageModels(values int) imageModels {
	models := make(imageModels, values)
	for last := range models {
		models[last] = modelNear(values, last, last)
	}
	return models
}

// modelNear returns a model that expects one of n values to be near a or b.
func modelNear(n, a, b int) sideinfo.Symbol {
	const peak, confidence = 32, 4
	weights := make([]int, n)
	for v := range weights {
		weights[v] = 1 + peak>>max(v-a, a-v) + peak>>max(v-b, b-v)
	}
	return sideinfo.NewSymbolWithPrior(weights, confidence)
}

func newSyntax(h *header) *syntax {
	s := &syntax{
		header: h, tiling: h.tiling(), last: firstFrames(len(h.sources)), led: make([][MaxBands]uint8, h.sums),
		balance: newImageModels(balanceSteps + 1), coherence: newImageModels(coherenceSteps + 1),
	}
	for led := range s.level {
		for last := range levels {
			for above := range levels / 3 {
				for below := range levels {
					s.level[led][last][above][below] = modelNear(levels, last, below)
				}
			}
		}
	}
	for last := range s.shape {
		s.shape[last] = sideinfo.NewSymbol(len(shapes))
	}
	return s
}

// frame codes one frame of every source. A decoder fills frames in.
func (s *syntax) frame(c *sideinfo.Coder, frames []sourceFrame) error {
	if c.Decoding() {
		copy(frames, s.last)
	}
	clear(s.led)
	for i := range frames {
		s.source(c, i, &frames[i])
		if s.bits != nil {
			var estimator sideinfo.Coder
			s.source(&estimator, i, &frames[i])
			s.bits[i] += estimator.TakeCost()
		}
		for b, level := range frames[i].level[:s.bands()] {
			if level == 0 {
				s.led[s.sources[i].sum][b] = 1
			}
		}
	}
	copy(s.last, frames)
	return c.Err()
}

func (s *syntax) source(c *sideinfo.Coder, i int, f *sourceFrame) {
	last := &s.last[i]
	if f.active = c.Bit(&s.active[index(last.active)], f.active); !f.active {
		f.silence()
		return
	}
	if s.envelope == LPC {
		s.linePairs(c, &f.lpc, &last.lpc)
	} else {
		s.bandLevels(c, f, last, &s.led[s.sources[i].sum])
	}
	switch {
	case s.channels == 2 && !s.sources[i].centred:
		s.stereoImage(c, f, last)
	case s.channels > 2:
		s.surroundImage(c, f, last)
	}
}

func (s *syntax) bandLevels(c *sideinfo.Coder, f, last *sourceFrame, led *[MaxBands]uint8) {
	below := last.level[0]
	for b := range s.bands() {
		above := last.level[min(b+1, s.bands()-1)]
		below = uint8(c.Symbol(&s.level[led[b]][last.level[b]][above/3][below], int(f.level[b])))
		f.level[b] = below
		if s.tiling.hasShape(f, b) {
			f.shape[b] = uint8(c.Symbol(&s.shape[last.shape[b]], int(f.shape[b])))
		}
	}
}

// hasShape reports whether the shape of a band is sent.
func (t tiling) hasShape(f *sourceFrame, b int) bool {
	return f.level[b] <= weakestShaped && t.first[b+1]-t.first[b] == cellsPerBand
}

// hasImage reports whether the stereo image of a band is sent.
func (h *header) hasImage(f *sourceFrame, b int) bool {
	return h.envelope == LPC || f.level[b] <= weakestImaged
}

func (s *syntax) linePairs(c *sideinfo.Coder, f, last *lpcFrame) {
	f.gain = uint8(c.Delta(&s.lpcGain, int(f.gain), int(last.gain), 0, weakestGain))
	moved := 0
	for i := range f.pairs {
		lo, hi := pairRange(&f.pairs, i)
		f.pairs[i] = uint8(c.Delta(&s.pairs[moved+1], int(f.pairs[i]), max(int(last.pairs[i]), lo), lo, hi))
		moved = min(max(int(f.pairs[i])-int(last.pairs[i]), -1), 1)
	}
}

func (s *syntax) stereoImage(c *sideinfo.Coder, f, last *sourceFrame) {
	moved := false
	for b := range s.bands() {
		if !s.hasImage(f, b) {
			continue
		}
		differs := f.balance[b] != last.balance[b] || f.coherence[b] != last.coherence[b]
		if moved = c.Bit(&s.moved[f.level[b]][index(moved)], differs); moved {
			f.balance[b] = uint8(c.Symbol(&s.balance[last.balance[b]], int(f.balance[b])))
			f.coherence[b] = uint8(c.Symbol(&s.coherence[last.coherence[b]], int(f.coherence[b])))
		}
	}
}

func (s *syntax) surroundImage(c *sideinfo.Coder, f, last *sourceFrame) {
	if !c.Bit(&s.surroundMoved, f.surround != last.surround) {
		return
	}
	for i := range triangle(s.channels) {
		f.surround[i] = int8(c.Delta(&s.surround, int(f.surround[i]), int(last.surround[i]), -surroundSteps, surroundSteps))
	}
}

func index(b bool) int {
	if b {
		return 1
	}
	return 0
}
