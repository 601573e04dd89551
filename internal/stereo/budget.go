package stereo

const (
	// budgetBitsPerCue is allowed for each cue of a regular set, and more at lower
	// rates. At the defaults, with 51 cues, it comes to 2.75 kb/s.
	budgetBitsPerCue = 2.3
	// Each frame's worth of bits that are overspent adds slackStep to the
	// quantisers' slack. Steps, rather than a slope, keep a single bit's
	// difference from changing every later index.
	slackStep = 0.25
	maxSlack  = 1.25
)

// budget holds the mean bit rate of a busy track down, by letting cues stay as
// they are for longer. Bits that are saved can be spent at any later time.
type budget struct{ frameBits, debtBits float64 }

func newBudget(h *header, rateHz int) budget {
	cues := 2*h.count() + h.phasedBands()
	if h.phase == IPDOPD {
		cues += h.phasedBands()
	}
	bits := budgetBitsPerCue * float64(cues*len(h.tree.boxes))
	return budget{frameBits: bits * max(DesignRateHz/float64(rateHz), 1)}
}

// spend takes the cost of a frame.
func (b *budget) spend(bits float64) { b.debtBits += bits - b.frameBits }

// slack is as for nearest.
func (b *budget) slack() float64 {
	steps := int(max(b.debtBits, 0) / b.frameBits)
	return min(float64(steps)*slackStep, maxSlack)
}

// exhausted says that slack can do no more, and that extra sets have to go.
func (b *budget) exhausted() bool { return b.slack() == maxSlack }
