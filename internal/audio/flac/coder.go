package flac

import "math/bits"

// subframeCoder chooses and writes subframes, and holds the room to do it in.
type subframeCoder struct {
	windowed    [searchOrder + frameLength + lanes]float64 // with silence on both sides
	shortWindow [frameLength]float32
	shortLength int // of the window in shortWindow
	lpc, fixed  candidate
}

// candidate is one way to code a subframe.
type candidate struct {
	predictor
	residual [frameLength]uint32 // folded; zero up to the order
	rice     ricePlan
	costBits int
}

// analysis is what is known of a channel before any residual is computed.
type analysis struct {
	model
	samples    []int32 // without their wasted bits
	bits       int     // likewise
	wastedBits int
	constant   bool
}

// analyse fits a model to x, whose wasted bits it shifts out.
func (c *subframeCoder) analyse(x []int32, depth int) analysis {
	inAny, inAll := scanBits(x)
	a := analysis{samples: x, bits: depth, constant: inAny == inAll}
	if a.constant {
		return a
	}
	if a.wastedBits = bits.TrailingZeros32(inAny); a.wastedBits > 0 {
		shiftRight(x, a.wastedBits)
		a.bits -= a.wastedBits
	}
	padded := c.windowed[:searchOrder+(len(x)+lanes-1)/lanes*lanes]
	clear(padded[searchOrder+len(x):])
	applyWindow(padded[searchOrder:][:len(x)], x, c.window(len(x)))
	var r lags
	autocorrelate(&r, padded)
	a.model = fitModel(&r, len(x), a.bits+coefficientBits(a.bits))
	a.costBits = min(a.costBits, float64(len(x)*a.bits)) // the raw samples
	return a
}

func (c *subframeCoder) window(length int) []float32 {
	if length == frameLength {
		return fullWindow()
	}
	if length != c.shortLength {
		c.shortLength = len(tukey(c.shortWindow[:length]))
	}
	return c.shortWindow[:length]
}

// write writes the smallest subframe that it can find.
func (c *subframeCoder) write(w *bitWriter, a *analysis) {
	if a.constant {
		a.writeStart(w, kindConstant, 1)
		return
	}
	switch best := c.choose(a); best {
	case nil:
		a.writeStart(w, kindVerbatim, len(a.samples))
	case &c.fixed:
		a.writeStart(w, kindFixed+best.order, best.order)
		best.rice.write(w, best.residual[:len(a.samples)], best.order)
	default:
		precision := coefficientBits(a.bits)
		a.writeStart(w, kindLPC+best.order, best.order)
		w.write(uint64(precision-1), 4)
		w.write(uint64(best.shift), 5)
		writeRaw(w, best.coefs[:best.order], precision)
		best.rice.write(w, best.residual[:len(a.samples)], best.order)
	}
}

// choose returns the best candidate, or nil if the raw samples are smaller.
func (c *subframeCoder) choose(a *analysis) (best *candidate) {
	length, precision := len(a.samples), coefficientBits(a.bits)
	least := length * a.bits
	if p, ok := a.quantize(precision); ok && c.lpc.try(&p, a, 4+5+p.order*precision) && c.lpc.costBits < least {
		best, least = &c.lpc, c.lpc.costBits
	}
	// A fixed predictor seldom wins, so it is tried only if it might: the guess
	// is rough, and does not know what partitions would save.
	order, guess := bestFixed(a.samples)
	if best == nil || guess-length/4 < least+best.rice.savedBits {
		if c.fixed.try(&fixedPredictors[order], a, 0) && c.fixed.costBits < least {
			best = &c.fixed
		}
	}
	return best
}

// try prices a predictor that takes predictorBits to state. It fails if the
// residual passes the 32 bits that the format allows.
func (c *candidate) try(p *predictor, a *analysis, predictorBits int) bool {
	c.predictor = *p
	residual := c.residual[:len(a.samples)]
	clear(residual[:p.order])
	if p.residualFits(a.bits) {
		computeResidual(residual, a.samples, p)
	} else if !residualFrom(residual, a.samples, p, p.order) {
		return false
	}
	c.rice.fit(residual, p.order, a.bits)
	c.costBits = predictorBits + p.order*a.bits + c.rice.costBits
	return true
}

// writeStart writes the subframe header and the first n samples.
func (a *analysis) writeStart(w *bitWriter, kind, n int) {
	w.write(uint64(kind<<1|min(a.wastedBits, 1)), 8)
	if a.wastedBits > 0 {
		w.unary(a.wastedBits - 1)
	}
	writeRaw(w, a.samples[:n], a.bits)
}

func writeRaw(w *bitWriter, x []int32, bits int) {
	for _, v := range x {
		w.write(uint64(v), bits)
	}
}
