package layout

import (
	"fmt"
	"math/bits"
	"strings"
)

// The bits of a WAV channel mask.
const (
	bitFL uint32 = 1 << iota
	bitFR
	bitFC
	bitLFE
	bitBL
	bitBR
	bitFLC
	bitFRC
	bitBC
	bitSL
	bitSR
	bitTC
	bitTFL
	bitTFC
	bitTFR
	bitTBL
	bitTBC
	bitTBR

	definedBits = bitTBR<<1 - 1

	fronts    = bitFL | bitFR
	backs     = bitBL | bitBR
	sides     = bitSL | bitSR
	inners    = bitFLC | bitFRC
	topFronts = bitTFL | bitTFR
	topBacks  = bitTBL | bitTBR
)

// maskSpeakers places each bit's loudspeaker, in bit order. A layout with both
// side and back pairs follows BS.2051 system J. With one surround pair, whatever
// the mask calls it, it follows system D.
var maskSpeakers = [...]struct {
	name                                 string
	azimuthDeg, onePairDeg, elevationDeg float64
}{
	{"FL", 30, 30, 0}, {"FR", -30, -30, 0}, {"FC", 0, 0, 0}, {"LFE", 0, 0, 0},
	{"BL", 135, 110, 0}, {"BR", -135, -110, 0},
	{"FLC", 15, 15, 0}, {"FRC", -15, -15, 0}, {"BC", 180, 180, 0},
	{"SL", 90, 110, 0}, {"SR", -90, -110, 0},
	{"TC", 0, 0, 90},
	{"TFL", 45, 30, 30}, {"TFC", 0, 0, 30}, {"TFR", -45, -30, 30},
	{"TBL", 135, 110, 30}, {"TBC", 180, 180, 30}, {"TBR", -135, -110, 30},
}

func speakersOf(mask uint32) []Speaker {
	var speakers []Speaker
	for i, m := range maskSpeakers {
		bit := uint32(1) << i
		if mask&bit == 0 {
			continue
		}
		s := Speaker{Name: m.name, AzimuthDeg: m.onePairDeg, ElevationDeg: m.elevationDeg, LFE: bit == bitLFE, MaskBit: bit}
		if mask&sides != 0 && mask&backs != 0 {
			s.AzimuthDeg = m.azimuthDeg
		}
		speakers = append(speakers, s)
	}
	return speakers
}

// Mask returns the WAV channel mask. A mask labels channels in the order of
// its bits, so it stops before the first channel that has no bit or is out of
// that order, and leaves the rest unlabelled.
func (l Layout) Mask() uint32 {
	var mask uint32
	for _, s := range l.Speakers {
		if s.MaskBit <= mask {
			break
		}
		mask |= s.MaskBit
	}
	return mask
}

// FromMask returns the layout that a WAV channel mask describes, if it labels
// exactly that many channels. One with no name is called like "FL+FR+TC".
func FromMask(mask uint32, channels int) (Layout, bool) {
	if mask == 0 || mask&^definedBits != 0 || bits.OnesCount32(mask) != channels {
		return Layout{}, false
	}
	for _, d := range definitions {
		if d.mask == mask && d.rest == nil {
			return d.layout(), true
		}
	}
	l := Layout{Speakers: speakersOf(mask)}
	l.Name = strings.Join(l.ChannelNames(), "+")
	return l, true
}

// usualNames gives the layout that FLAC assumes for each number of channels.
var usualNames = [...]string{1: "mono", "stereo", "3.0", "quad", "5.0", "5.1", "6.1", "7.1"}

// Resolve finds the layout of an input for which the user gave none: from its
// mask, or else the usual one for up to 8 channels. The warning is "" unless
// something had to be assumed. The caller adds the file's name to the error.
func Resolve(mask uint32, channels int) (l Layout, warning string, err error) {
	if channels == 1 {
		mask = bitFC // writers often label a mono file's channel front left
	}
	if l, ok := FromMask(mask, channels); ok {
		return l, "", nil
	}
	mask &= definedBits
	labelled := bits.OnesCount32(mask)
	switch {
	case channels > 0 && labelled >= channels:
		// WAV says to ignore the bits left over.
		l, _ = FromMask(lowestBits(mask, channels), channels)
		return l, fmt.Sprintf("the channel mask labels more than the %d channels there are; taken as %s (--from sets another layout)",
			channels, l.Name), nil
	case channels == 2:
		l, _ = Named(usualNames[channels])
		return l, "", nil
	case labelled > 0:
		return Layout{}, "", fmt.Errorf("%d channels, but the channel mask labels only %d; %s", channels, labelled, askForLayout(mask, channels))
	case channels > 0 && channels < len(usualNames):
		l, _ = Named(usualNames[channels])
		return l, fmt.Sprintf("no channel mask; %d channels taken as %s, in the order %s (--from sets another layout)",
			channels, l.Name, strings.Join(l.ChannelNames(), " ")), nil
	}
	return Layout{}, "", fmt.Errorf("%d channels and no channel mask; %s", channels, askForLayout(mask, channels))
}

func lowestBits(mask uint32, n int) uint32 {
	higher := mask
	for range n {
		higher &= higher - 1
	}
	return mask &^ higher
}

// askForLayout names the layouts of this size, leading with those that have
// every loudspeaker in mask.
func askForLayout(mask uint32, channels int) string {
	var likely, others []string
	for _, d := range definitions {
		switch l := d.layout(); {
		case len(l.Speakers) != channels || d.variant:
		case l.Mask()&mask == mask:
			likely = append(likely, "--from "+l.Name)
		default:
			others = append(others, "--from "+l.Name)
		}
	}
	if len(likely)+len(others) == 0 {
		return "no named layout has that many, so list the loudspeakers in a file and give it as --from FILE.toml"
	}
	return "say which layout it is, for example " + strings.Join(append(likely, others...), " or ")
}
