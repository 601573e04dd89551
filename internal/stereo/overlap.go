package stereo

import "github.com/phasemill/phasemill/internal/kernel"

// Neighbouring bands overlap, and their sum is whole only if they are treated
// alike. Where two pass shares a and b of a frequency, weights u and v lose
// a·b·|u − v|² of its power, which on wide sound comes to over 1 dB in the bass.
// The covariances do not show that, so it is estimated as for a flat spectrum.

// crossover is the mean of a·b across the border of two filters, over their
// spacing.
const crossover = 0.105

// overlap is what one parameter band stands to lose.
type overlap struct {
	// border weights |u − v|² towards each neighbour, which answers for as much.
	border float64
	// wet is the share of the decorrelator's output that cancels, since its
	// filters differ from band to band too.
	wet float64
}

// filtersAt returns the spacing of the bank's filters at a frequency, both in
// QMF bands, and the decorrelator's loss there as measured on white noise.
func filtersAt(frequency float64) (spacing, wetLoss float64) {
	switch {
	case frequency < 1:
		return 0.25, 0.35
	case frequency < kernel.SplitSources:
		return 0.5, 0.35
	case frequency < 14:
		return 1, 0.12
	}
	return 1, 0.04
}

func (b banding) overlaps() []overlap {
	border := func(band int) float64 {
		if start := b.starts[band]; start > 0 && start < kernel.HybridBandCount {
			return (kernel.HybridBands[start-1].Centre + kernel.HybridBands[start].Centre) / 2
		}
		return float64(min(band, 1) * kernel.QMFBands)
	}
	overlaps := make([]overlap, b.count())
	for band := range overlaps {
		lo, hi := border(band), border(band+1)
		spacing, wetLoss := filtersAt((lo + hi) / 2)
		share := crossover / 2 * spacing / max(hi-lo, spacing)
		overlaps[band] = overlap{share, wetLoss}
	}
	return overlaps
}

// makeUp raises each band of a decoder's matrices by what it will lose.
type makeUp struct {
	overlaps []overlap
	dry      int // how many of the inputs are the carrier's

	gains      []float64
	difference weighting
}

func newMakeUp(b banding, dry, inputs int) makeUp {
	return makeUp{b.overlaps(), dry, make([]float64, b.count()), make(weighting, inputs)}
}

// apply gives all outputs the same gain, which leaves the cues alone.
func (u makeUp) apply(m matrix, c []covariance) {
	for band := range m {
		var power, loss float64
		for o, w := range m[band] {
			power += c[band].power(w)
			loss += u.loss(m, band, o, c)
		}
		u.gains[band] = boost(power, max(power-loss, power/2))
	}
	for band, outputs := range m {
		for _, w := range outputs {
			w.scale(u.gains[band])
		}
	}
}

func (u makeUp) loss(m matrix, band, output int, all []covariance) (loss float64) {
	w, c := m[band][output], all[band]
	for in := u.dry; in < len(w); in++ {
		// A tone is only turned, alike in every band.
		unlike := real(c[in][in])
		for dry := range u.dry {
			unlike -= norm(c[in][dry]) / (real(c[dry][dry]) + silence)
		}
		loss += u.overlaps[band].wet * norm(w[in]) * max(unlike, 0)
	}
	for _, other := range [2]int{max(band-1, 0), min(band+1, len(m)-1)} {
		for in, v := range m[other][output] {
			u.difference[in] = w[in] - v
		}
		loss += u.shared(band, other, all) * c.power(u.difference)
	}
	return loss
}

// shared returns a band's border weight towards another. It falls if the other
// is much the quieter, since little can then lie where they overlap.
func (u makeUp) shared(band, other int, c []covariance) float64 {
	const leeway = 4
	var own, theirs float64
	for in := range u.dry {
		own, theirs = own+real(c[band][in][in]), theirs+real(c[other][in][in])
	}
	return min(u.overlaps[band].border, leeway*u.overlaps[other].border*theirs/(own+silence))
}
