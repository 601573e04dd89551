package master

import (
	"math"
	"slices"
)

// The gates of ITU-R BS.1770-4 and EBU Tech 3342.
const (
	absoluteGateLUFS = -70
	integratedGateLU = -10
	rangeGateLU      = -20
	binsPerLU        = 10
)

// Summary is what a Meter found: plain, finite data of a few kilobytes. The
// zero Summary is that of silence.
type Summary struct {
	// SamplePeak and TruePeak are amplitudes, 1 being full scale. TruePeak is
	// 0 unless it was asked for.
	SamplePeak, TruePeak float64
	// Momentary holds the windows of 400 ms, and ShortTerm those of 3 s.
	Momentary, ShortTerm Histogram
}

// Histogram holds the windows that pass the absolute gate. Its JSON form is
// stored between runs, so the names and the width of a bin must not change.
type Histogram struct {
	MaxPower float64 `json:"max_power"`
	Bins     []Bin   `json:"bins"` // by rising Level; none is empty
}

// Bin holds the windows within a tenth of an LU. It keeps their exact power,
// so its width matters only where a gate or a percentile falls inside it.
type Bin struct {
	Level   int     `json:"level"` // in tenths of an LU above the absolute gate
	Windows int64   `json:"windows"`
	Power   float64 `json:"power"` // the sum over the windows
}

// Merge adds another track to s, as for an album.
func (s *Summary) Merge(track Summary) {
	s.SamplePeak = max(s.SamplePeak, track.SamplePeak)
	s.TruePeak = max(s.TruePeak, track.TruePeak)
	s.Momentary.merge(track.Momentary)
	s.ShortTerm.merge(track.ShortTerm)
}

// IntegratedLUFS returns the gated loudness. There is none for a track that is
// shorter than 400 ms or stays below -70 LUFS.
func (s Summary) IntegratedLUFS() (lufs float64, ok bool) {
	return loudnessOf(total(s.Momentary.gate(integratedGateLU)).meanPower())
}

// MaxMomentaryLUFS returns the loudness of the loudest 400 ms, if there is one.
func (s Summary) MaxMomentaryLUFS() (lufs float64, ok bool) { return loudnessOf(s.Momentary.MaxPower) }

// MaxShortTermLUFS returns the loudness of the loudest 3 s, if there is one.
func (s Summary) MaxShortTermLUFS() (lufs float64, ok bool) { return loudnessOf(s.ShortTerm.MaxPower) }

// RangeLU returns the loudness range. There is none for a track that is
// shorter than 3 s or stays below -70 LUFS.
func (s Summary) RangeLU() (lu float64, ok bool) {
	bins := s.ShortTerm.gate(rangeGateLU)
	if len(bins) == 0 {
		return 0, false
	}
	return 10 * math.Log10(percentile(bins, 0.95)/percentile(bins, 0.10)), true
}

func loudnessOf(power float64) (lufs float64, ok bool) {
	lufs = -0.691 + 10*math.Log10(power)
	if lufs > absoluteGateLUFS {
		return lufs, true
	}
	return 0, false
}

// record notes a window's power. Only those that are counted go into the bins.
func (h *Histogram) record(power float64, counted bool) {
	h.MaxPower = max(h.MaxPower, power)
	if !counted {
		return
	}
	if lufs, ok := loudnessOf(power); ok {
		h.add(Bin{Level: int((lufs - absoluteGateLUFS) * binsPerLU), Windows: 1, Power: power})
	}
}

func (h *Histogram) add(b Bin) {
	i, found := slices.BinarySearchFunc(h.Bins, b.Level, func(b Bin, level int) int { return b.Level - level })
	if !found {
		h.Bins = slices.Insert(h.Bins, i, Bin{Level: b.Level})
	}
	h.Bins[i].Windows += b.Windows
	h.Bins[i].Power += b.Power
}

func (h *Histogram) merge(other Histogram) {
	h.MaxPower = max(h.MaxPower, other.MaxPower)
	h.Bins = slices.Clone(h.Bins) // a copy of the Summary may share them
	for _, b := range other.Bins {
		h.add(b)
	}
}

// gate returns the bins above a level relative to the mean of all.
func (h Histogram) gate(relativeLU float64) []Bin {
	threshold := total(h.Bins).meanPower() * math.Pow(10, relativeLU/10)
	bins := h.Bins
	for len(bins) > 0 && bins[0].meanPower() <= threshold {
		bins = bins[1:]
	}
	return bins
}

func (b Bin) meanPower() float64 { return b.Power / float64(max(b.Windows, 1)) }

func total(bins []Bin) (sum Bin) {
	for _, b := range bins {
		sum.Windows += b.Windows
		sum.Power += b.Power
	}
	return sum
}

// percentile returns the power that a fraction of the windows stay below.
func percentile(bins []Bin, fraction float64) float64 {
	rank := int64(math.Round(float64(total(bins).Windows-1) * fraction))
	for len(bins) > 1 && rank >= bins[0].Windows {
		rank -= bins[0].Windows
		bins = bins[1:]
	}
	return bins[0].meanPower()
}
