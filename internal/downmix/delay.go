package downmix

import (
	"math"

	"github.com/phasemill/phasemill/internal/audio"
	"github.com/phasemill/phasemill/internal/layout"
)

// delayLine delays one channel on the host.
type delayLine struct {
	ring []float64
	at   int
}

func newDelayLine(frames int) delayLine { return delayLine{ring: make([]float64, frames)} }

// pass sets dst to gain times the delayed src, which may be the same slice.
func (d *delayLine) pass(dst, src []float64, gain float64) {
	if len(d.ring) == 0 {
		for n := range dst {
			dst[n] = gain * src[n]
		}
		return
	}
	for len(dst) > 0 {
		ring := d.ring[d.at:min(d.at+len(dst), len(d.ring))]
		for n, x := range src[:len(ring)] {
			dst[n], ring[n] = gain*ring[n], x
		}
		dst, src, d.at = dst[len(ring):], src[len(ring):], (d.at+len(ring))%len(d.ring)
	}
}

// delayNearer delays each loudspeaker by its trim, to the nearest sample.
func delayNearer(src audio.Source, trims []layout.Trim) audio.Source {
	delayed := &trimmed{Source: src, lines: map[int]*delayLine{}}
	for c, trim := range trims {
		if frames := int(math.Round(trim.DelayS * float64(src.Format().RateHz))); frames > 0 {
			delayed.lines[c] = new(newDelayLine(frames))
		}
	}
	if len(delayed.lines) == 0 {
		return src
	}
	return delayed
}

type trimmed struct {
	audio.Source
	lines map[int]*delayLine // by channel
}

func (t *trimmed) Read(dst audio.Block) (int, error) {
	n, err := t.Source.Read(dst)
	for c, line := range t.lines {
		line.pass(dst[c][:n], dst[c][:n], 1)
	}
	return n, err
}
