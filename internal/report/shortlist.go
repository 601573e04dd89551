package report

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/phasemill/phasemill"
	"github.com/phasemill/phasemill/scheduler"
)

// maxPictured is how many tracks get pictures.
const maxPictured = 8

// reason is why a track needs a look. Its weight is on the scale of decibels of damage.
type reason struct {
	weight float64
	text   string
}

func reasonsFor(r phasemill.Result) []reason {
	var reasons []reason
	if l := r.Limiter; l != nil {
		reasons = append(reasons, reason{l.MaxReductionDB, fmt.Sprintf("Limited by up to %.1f dB, for %.2f s", l.MaxReductionDB, l.Seconds)})
	}
	if peak := r.TruePeakDBTP; peak != nil && *peak > 0 {
		reasons = append(reasons, reason{1 + *peak, fmt.Sprintf("True peak %+.2f dBTP", *peak)})
	}
	if c := r.Colouration; c != nil {
		// What was repaired counts too, since it points to a fault in the master.
		weight := c.OutputDB + max(c.PlainDB-c.OutputDB, 0)/4
		reasons = append(reasons, reason{weight, fmt.Sprintf("Colouration %.2f dB; a plain mix has %.2f dB", c.OutputDB, c.PlainDB)})
	}
	if len(r.Warnings) > 0 {
		reasons = append(reasons, reason{weight: 2})
	}
	return reasons
}

// concernOf says how much a track needs a look.
func concernOf(r phasemill.Result) (sum float64) {
	for _, reason := range reasonsFor(r) {
		sum += reason.weight
	}
	return sum
}

type candidate struct {
	scheduler.Track
	recipe  phasemill.Recipe
	concern float64
}

// shortlist keeps the tracks of most concern, in order. Names break ties, so
// that the order of finishing plays no part.
type shortlist []candidate

func (s *shortlist) offer(c candidate) {
	at, _ := slices.BinarySearchFunc(*s, c, func(a, b candidate) int {
		return cmp.Or(cmp.Compare(b.concern, a.concern), cmp.Compare(a.Path, b.Path))
	})
	if at < maxPictured {
		*s = slices.Insert((*s)[:min(len(*s), maxPictured-1)], at, c)
	}
}
