package aiff

import (
	"math/bits"
	"slices"

	"github.com/phasemill/phasemill/internal/stage"
)

// Core Audio's channel labels. Label n, up to 18, is bit n−1 of a WAV mask.
const (
	left           = 1
	right          = 2
	centre         = 3
	lfe            = 4
	leftSurround   = 5
	rightSurround  = 6
	leftCentre     = 7
	rightCentre    = 8
	centreSurround = 9
	leftSide       = 10
	rightSide      = 11
	lastInMask     = 18
	leftRear       = 33
	rightRear      = 34
	leftTotal      = 38
	rightTotal     = 39
	mono           = 42
)

// Layout tags, without the channel count that fills their lower 16 bits.
const (
	tagDescriptions = 0
	tagBitmap       = 1
	tagDiscrete     = 147
	tagUnknown      = 0xFFFF
)

// taggedLayouts gives the labels, in channel order, that a layout tag stands for.
var taggedLayouts = map[uint32][]uint32{
	100: {centre},
	101: {left, right},
	102: {left, right},
	103: {left, right},
	106: {left, right},
	108: {left, right, leftSurround, rightSurround},
	109: {left, right, leftSurround, rightSurround, centre},
	110: {left, right, leftSurround, rightSurround, centre, centreSurround},
	113: {left, right, centre},
	114: {centre, left, right},
	115: {left, right, centre, centreSurround},
	116: {centre, left, right, centreSurround},
	117: {left, right, centre, leftSurround, rightSurround},
	118: {left, right, leftSurround, rightSurround, centre},
	119: {left, centre, right, leftSurround, rightSurround},
	120: {centre, left, right, leftSurround, rightSurround},
	121: {left, right, centre, lfe, leftSurround, rightSurround},
	122: {left, right, leftSurround, rightSurround, centre, lfe},
	123: {left, centre, right, leftSurround, rightSurround, lfe},
	124: {centre, left, right, leftSurround, rightSurround, lfe},
	125: {left, right, centre, lfe, leftSurround, rightSurround, centreSurround},
	126: {left, right, centre, lfe, leftSurround, rightSurround, leftCentre, rightCentre},
	127: {centre, leftCentre, rightCentre, left, right, leftSurround, rightSurround, lfe},
	128: {left, right, centre, lfe, leftSurround, rightSurround, leftRear, rightRear},
	129: {left, right, leftSurround, rightSurround, centre, lfe, leftCentre, rightCentre},
	131: {left, right, centreSurround},
	132: {left, right, leftSurround, rightSurround},
	133: {left, right, lfe},
	134: {left, right, lfe, centreSurround},
	135: {left, right, lfe, leftSurround, rightSurround},
	136: {left, right, centre, lfe},
	137: {left, right, centre, lfe, centreSurround},
	138: {left, right, leftSurround, rightSurround, lfe},
	139: {left, right, leftSurround, rightSurround, centre, centreSurround},
	140: {left, right, leftSurround, rightSurround, centre, leftRear, rightRear},
	141: {centre, left, right, leftSurround, rightSurround, centreSurround},
	142: {centre, left, right, leftSurround, rightSurround, centreSurround, lfe},
	143: {centre, left, right, leftSurround, rightSurround, leftRear, rightRear},
}

// readLayout turns a CHAN chunk into a mask and, unless the channels are in
// the mask's order, the place of each in that order.
func readLayout(chunk []byte, channels int, log *stage.Log) (mask uint32, order []int) {
	const fixedBytes, descriptionBytes = 12, 20
	if len(chunk) < fixedBytes {
		return 0, nil
	}
	tag := be.Uint32(chunk) >> 16
	labels := taggedLayouts[tag]
	switch tag {
	case tagDiscrete, tagUnknown:
		return 0, nil
	case tagBitmap:
		return be.Uint32(chunk[4:]) & (1<<lastInMask - 1), nil
	case tagDescriptions:
		for b := chunk[fixedBytes:]; len(b) >= descriptionBytes && len(labels) < channels; b = b[descriptionBytes:] {
			labels = append(labels, be.Uint32(b))
		}
	}
	for _, label := range labels {
		mask |= maskBit(label, labels)
	}
	if len(labels) != channels || bits.OnesCount32(mask) != channels {
		log.Warn("the channel layout in the header has no equivalent as a channel mask, and is not kept")
		return 0, nil
	}
	for _, label := range labels {
		order = append(order, bits.OnesCount32(mask&(maskBit(label, labels)-1)))
	}
	if slices.IsSorted(order) {
		return mask, nil
	}
	log.Note("the channels were put in the standard order, by the layout in the header")
	return mask, order
}

// maskBit returns 0 for a label that a mask cannot express.
func maskBit(label uint32, all []uint32) uint32 {
	switch {
	case label == mono:
		label = centre
	case label == leftTotal || label == rightTotal:
		label -= leftTotal - left
	case label == leftRear || label == rightRear:
		label -= leftRear - leftSurround
	case (label == leftSurround || label == rightSurround) && slices.Contains(all, leftRear):
		label += leftSide - leftSurround
	case label == 0 || label > lastInMask:
		return 0
	}
	return 1 << (label - 1)
}

// layoutChunk is the inverse of readLayout.
func layoutChunk(mask uint32) []byte {
	return be.AppendUint32(be.AppendUint32(be.AppendUint32(nil, tagBitmap<<16), mask), 0)
}
