package meta

import (
	"encoding/binary"
	"math"
	"math/bits"
)

// rescale returns frames·toHz/fromHz, rounded as the length of a resampled track is.
func rescale(frames, fromHz, toHz uint64) uint64 {
	high, low := bits.Mul64(frames, toHz)
	low, carry := bits.Add64(low, fromHz/2, 0)
	if high+carry >= fromHz {
		return math.MaxUint64
	}
	scaled, _ := bits.Div64(high+carry, low, fromHz)
	return scaled
}

// scale turns a count of the input's frames into one of the output's.
func (k corrector) scale(frames uint64) uint64 {
	if !k.rateChanged() {
		return frames
	}
	return rescale(frames, uint64(k.Old.RateHz), uint64(k.New.RateHz))
}

func (k corrector) scale64(order binary.ByteOrder, b []byte) {
	order.PutUint64(b, k.scale(order.Uint64(b)))
}

func (k corrector) scale32(order binary.ByteOrder, b []byte) {
	scaled := k.scale(uint64(order.Uint32(b)))
	if scaled > math.MaxUint32 {
		k.log.Warn("at the new rate a marker is past the range of its chunk, and stands at the limit instead")
	}
	order.PutUint32(b, uint32(min(scaled, math.MaxUint32)))
}

// scalePositions changes, in place, every count of frames in a chunk.
func (k corrector) scalePositions(c Chunk) {
	switch b := c.Data; {
	case c.is(RIFF, "cue "):
		for point := range records(b, 4, cuePointBytes) {
			k.scale32(le, point[4:])
			k.scale32(le, point[20:])
		}
	case c.is(RIFF, "plst"):
		for segment := range records(b, 4, 12) {
			k.scale32(le, segment[4:])
		}
	case c.isList("adtl"):
		for id, body := range listItems(c, "adtl") {
			if id == "ltxt" && len(body) >= 8 { // the length of a region
				k.scale32(le, body[4:])
			}
		}
	case c.is(RIFF, "smpl") && len(b) >= smplBytes:
		k.scaleSampler(b)
	case c.is(RIFF, "cart"):
		k.scaleCart(b)
	case c.is(AIFF, "MARK"):
		for head := range markEntries(b) {
			k.scale32(be, head[2:])
		}
	case c.isBlock(blockCueSheet) && len(b) >= cueSheetBytes:
		k.scaleCueSheet(b)
	}
}

func (k corrector) scaleSampler(b []byte) {
	le.PutUint32(b[smplPeriod:], periodNanoseconds(k.New.RateHz))
	for l := range records(smplLoops(b), 0, smplLoopBytes) {
		k.scale32(le, l[smplLoopStart:])
		// Scaling the end, one past the last frame, keeps a loop of the whole file whole.
		end := k.scale(uint64(le.Uint32(l[smplLoopLast:])) + 1)
		le.PutUint32(l[smplLoopLast:], uint32(min(max(end, 1)-1, math.MaxUint32)))
	}
}

// scaleCart moves the timers of a radio cart (AES46).
func (k corrector) scaleCart(b []byte) {
	const first, timerBytes, count = 684, 8, 8
	for timer := range records(b[:min(len(b), first+count*timerBytes)], first, timerBytes) {
		if inUse := timer[0] != 0 && le.Uint32(timer[4:]) != math.MaxUint32; inUse {
			k.scale32(le, timer[4:])
		}
	}
}

func (k corrector) scaleCueSheet(b []byte) {
	const compactDisc, discLeadOut, leadOut = 0x80, 170, 255
	// Positions are no longer on a compact disc's frames, so the sheet may not claim to be one's.
	wasDisc := b[cueSheetFlags]&compactDisc != 0
	b[cueSheetFlags] &^= compactDisc
	be.PutUint64(b[cueSheetLeadIn:], 0)
	for track, indexes := range cueSheetEntries(b) {
		start := be.Uint64(track)
		for index := range records(indexes, 0, cueSheetIndexBytes) {
			be.PutUint64(index, k.scale(start+be.Uint64(index))-k.scale(start))
		}
		k.scale64(be, track)
		if wasDisc && track[cueSheetNumber] == discLeadOut {
			track[cueSheetNumber] = leadOut
		}
	}
}
