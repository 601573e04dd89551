package extend

import (
	"math"
	"slices"
)

const (
	// toneReach is the bins to either side that a Hann window spreads a sinusoid over.
	toneReach = 2
	// A strong tone has strongShare of its band's energy in its three middle bins.
	strongShare = 0.8
	// Two tones within sameTone bins of each other are one.
	sameTone = 0.5
)

// toneTracker finds the strong, steady tones that the patches will not have.
type toneTracker struct {
	*geometry
	before [][]float64 // [channel][band] the bin of the last frame's strong tone, or 0
}

func newToneTracker(g *geometry, channels int) *toneTracker {
	t := &toneTracker{geometry: g}
	for range channels {
		t.before = append(t.before, make([]float64, g.added.Count()))
	}
	return t
}

// find sets each band's tone, given the power in each bin of a frame.
func (t *toneTracker) find(dst []tone, powers []float64, channel int) {
	for b := range dst {
		bin, rest := strongTone(powers, t.added.Edges[b], t.added.Edges[b+1])
		isSteady := bin != 0 && math.Abs(bin-t.before[channel][b]) <= sameTone
		t.before[channel][b], dst[b] = bin, tone{}
		// Below the cutoff, the carrier has some of the tone itself.
		if isSteady && bin >= t.cutoffBins(t.stft.Size) && !t.isPatched(powers, bin) {
			lo, hi := pitchRange(t.added.Edges, b)
			dst[b].pitch = min(max(int(math.Round(bin*pitchSteps)), lo), hi)
			dst[b].purity = int(min(max(math.Round(-decibels(rest)/purityStepDB), 1), purities)) - 1
		}
	}
}

// strongTone returns the frequency, in bins, of a tone that dominates the bins
// [from, to), or 0, and the share of their energy that is not its.
func strongTone(powers []float64, from, to int) (bin, rest float64) {
	band := powers[from:to]
	peak, total := from+slices.Index(band, slices.Max(band)), sum(band)
	near := func(reach int) float64 { return sum(powers[max(peak-reach, from):min(peak+reach+1, to)]) }
	if quantiseLevel(total/float64(len(band))) == 0 || !isPeak(powers, peak) || near(1) < strongShare*total {
		return 0, 0
	}
	return centroid(powers, peak), max(1-near(toneReach)/total, 0)
}

// isPeak reports whether bin k is the top of a sinusoid's lobe, and not of noise.
func isPeak(powers []float64, k int) bool {
	const flankShare = 0.1
	return powers[k] == slices.Max(powers[k-toneReach:k+toneReach+1]) && min(powers[k-toneReach], powers[k+toneReach]) < flankShare*powers[k]
}

func centroid(powers []float64, peak int) float64 {
	moment := 0.0
	for i := -toneReach; i <= toneReach; i++ {
		moment += float64(i) * powers[peak+i]
	}
	return float64(peak) + moment/sum(powers[peak-toneReach:peak+toneReach+1])
}

// isPatched reports whether the low band has a tone that a patch moves to a bin.
func (t *toneTracker) isPatched(powers []float64, bin float64) bool {
	order := math.Ceil(bin / t.cutoffBins(t.stft.Size))
	k := int(math.Round(bin / order))
	return order <= maxOrder && quantiseLevel(powers[k]) > 0 && isPeak(powers, k) && math.Abs(order*centroid(powers, k)-bin) <= sameTone
}

func sum(values []float64) (total float64) {
	for _, v := range values {
		total += v
	}
	return total
}
