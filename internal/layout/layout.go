// Package layout describes loudspeaker layouts, and makes the matrices that
// convert between them.
package layout

import (
	"fmt"
	"slices"
)

// maxSpeakers is the engine's limit on channels.
const maxSpeakers = 64

// Speaker is one loudspeaker, placed as in ITU-R BS.2051.
type Speaker struct {
	Name         string
	AzimuthDeg   float64 // 0 is ahead, positive is left
	ElevationDeg float64 // positive is up
	DistanceM    float64 // 0 when not stated
	LFE          bool
	MaskBit      uint32 // its bit in a WAV channel mask, 0 if it has none
}

// Layout is a set of loudspeakers in channel order. The zero Layout means
// "not known".
type Layout struct {
	Name     string
	Speakers []Speaker
}

// Known reports whether l describes any loudspeakers.
func (l Layout) Known() bool { return len(l.Speakers) > 0 }

// ChannelNames returns the loudspeakers' names in channel order.
func (l Layout) ChannelNames() []string {
	names := make([]string, len(l.Speakers))
	for i, s := range l.Speakers {
		names[i] = s.Name
	}
	return names
}

// Discrete returns numbered channels with no positions. It stands in for an
// unknown layout where a user's matrix makes positions needless.
func Discrete(channels int) Layout {
	l := Layout{Name: count(channels, "channel"), Speakers: make([]Speaker, channels)}
	for i := range l.Speakers {
		l.Speakers[i].Name = numberedName(i)
	}
	return l
}

func numberedName(channel int) string { return fmt.Sprintf("ch%d", channel+1) }

// fullRange returns the channels that are not an LFE.
func (l Layout) fullRange() []int { return l.channelsWhere(func(s Speaker) bool { return !s.LFE }) }

func (l Layout) channelsWhere(keep func(Speaker) bool) []int {
	var channels []int
	for i, s := range l.Speakers {
		if keep(s) {
			channels = append(channels, i)
		}
	}
	return channels
}

// matches reports whether l and other have the same loudspeakers in the same
// order, give or take toleranceDeg.
func (l Layout) matches(other Layout, toleranceDeg float64) bool {
	return slices.EqualFunc(l.Speakers, other.Speakers, func(a, b Speaker) bool {
		return a.LFE == b.LFE && (a.LFE || separationDeg(a, b) <= toleranceDeg)
	})
}

// count returns "1 row" or "2 rows".
func count(n int, noun string) string {
	if n == 1 {
		return "1 " + noun
	}
	return fmt.Sprintf("%d %ss", n, noun)
}

// Matrix holds gains as [output][input].
type Matrix [][]float64

func newMatrix(outputs, inputs int) Matrix {
	m := make(Matrix, outputs)
	for o := range m {
		m[o] = make([]float64, inputs)
	}
	return m
}
