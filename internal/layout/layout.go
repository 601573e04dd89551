// Package layout describes loudspeaker layouts, and makes the matrices that
// convert between them.
package layout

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

// Matrix holds gains as [output][input].
type Matrix [][]float64
