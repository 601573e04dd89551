package master

import "github.com/phasemill/phasemill/internal/audio"

const (
	// scanFrames are checked against the ceiling, or given their gains, at a time.
	scanFrames = 1024
	// A change of gain moves the peaks between the samples around it. For true
	// peaks it is therefore slow, and over before a meter's filter reaches the peak.
	truePeakAttackFrames = 256
	truePeakSettleFrames = 16
)

// LimitOptions says what must not be passed.
type LimitOptions struct {
	// CeilingDB is relative to full scale.
	CeilingDB float64
	// TruePeak applies the ceiling to the waveform between the samples too.
	TruePeak bool
	// Bits, if not 0, is the size of the integers that the samples must also
	// fit: from -1 to 1 - 2^(1-Bits).
	Bits int
}

// LimitStats says what a Limiter did.
type LimitStats struct {
	// Frames is the number of frames whose gain was lowered.
	Frames int64
	// MaxReductionDB is the most that it was lowered by; it is never negative.
	MaxReductionDB float64
	// Peak is the input's amplitude at its highest: the true peak as the limiter
	// estimates it, if that was limited, and otherwise the sample peak.
	Peak float64
}

// Limiter is a look-ahead limiter that gives all channels one gain. Away from
// the peaks that would pass its ceiling it leaves samples exactly as they are.
type Limiter struct {
	audio.Source
	in        lookahead
	low, high float64
	scanner   *peakScanner // nil for sample peaks
	envelope  *envelope

	inspected int64 // frames
	gains     [scanFrames]float64

	touched         int64
	peak, leastGain float64
}

// Limit returns src kept within a ceiling, with the same length and timing.
func Limit(src audio.Source, options LimitOptions) *Limiter {
	format := src.Format()
	ceiling := amplitude(options.CeilingDB)
	l := &Limiter{Source: src, low: -ceiling, high: ceiling, leastGain: 1}
	if options.Bits > 0 {
		l.low, l.high = max(l.low, -1), min(l.high, 1-1/gridScale(options.Bits))
	}
	if options.TruePeak {
		l.scanner = newPeakScanner(format.Channels, true, l.high, l.foundTruePeaks)
		l.envelope = newEnvelope(format.RateHz, truePeakAttackFrames, truePeakSettleFrames)
		l.in = newLookahead(src, int(l.envelope.reach)+l.scanner.delay(), l.inspectTruePeaks)
	} else {
		l.envelope = newEnvelope(format.RateHz, 0, 0)
		l.in = newLookahead(src, int(l.envelope.reach), l.inspectSamples)
	}
	return l
}

// Stats returns what has been done so far.
func (l *Limiter) Stats() LimitStats {
	return LimitStats{Frames: l.touched, MaxReductionDB: Decibels(1 / max(l.leastGain, 1.0/unity)), Peak: l.peak}
}

// Read implements audio.Source.
func (l *Limiter) Read(dst audio.Block) (int, error) {
	n, err := l.in.read(dst)
	if err != nil {
		return 0, err
	}
	e, end := l.envelope, l.in.position
	first := end - int64(n)
	for e.skipIdle(end); e.frame < end; e.skipIdle(end) {
		if e.frame < first { // an attack that began before the track
			e.next()
			continue
		}
		from := int(e.frame - first)
		l.reduce(dst, from, min(n, from+scanFrames))
	}
	return n, nil
}

// reduce applies the envelope to frames [from, to) of b.
func (l *Limiter) reduce(b audio.Block, from, to int) {
	gains := l.gains[:to-from]
	for i := range gains {
		gains[i] = l.envelope.next()
		if gains[i] < 1 {
			l.touched++
		}
		if gains[i] < l.leastGain {
			l.leastGain = gains[i]
		}
	}
	for _, samples := range b {
		fast.attenuate(samples[from:to], gains, l.low, l.high)
	}
}

func (l *Limiter) inspectSamples(b audio.Block) {
	for from := 0; from < b.Frames(); from += scanFrames {
		to := min(from+scanFrames, b.Frames())
		passes := false
		for _, samples := range b {
			low, high := fast.extremes(samples[from:to])
			l.peak = max(l.peak, -low, high)
			passes = passes || low < l.low || high > l.high
		}
		if passes {
			l.findOvers(b, from, to)
		}
	}
	l.inspected += int64(b.Frames())
}

func (l *Limiter) findOvers(b audio.Block, from, to int) {
	for i := from; i < to; i++ {
		gain := 1.0
		for _, samples := range b {
			if v := samples[i]; v > l.high {
				gain = min(gain, l.high/v)
			} else if v < l.low {
				gain = min(gain, l.low/v)
			}
		}
		if gain < 1 {
			l.envelope.require(l.inspected+int64(i), gain)
		}
	}
}

func (l *Limiter) inspectTruePeaks(b audio.Block) {
	for _, samples := range b {
		l.peak = max(l.peak, peakOf(samples))
	}
	l.scanner.add(b)
}

func (l *Limiter) foundTruePeaks(first int64, peaks []float64) {
	for i, peak := range peaks {
		if peak > l.high {
			l.peak = max(l.peak, peak)
			l.envelope.require(first+int64(i), l.high/peak)
		}
	}
}
