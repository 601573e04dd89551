package flac

import (
	"encoding/binary"
	"errors"
	"math/bits"
	"slices"
)

// stereoMode is how a pair of channels is stored. Side is left − right, and
// has one bit more than they do; mid is right + side>>1.
type stereoMode int

const (
	independent stereoMode = iota
	leftSide
	sideRight
	midSide
)

// extraBits returns 1 for the channel that holds the side, and otherwise 0.
func (m stereoMode) extraBits(channel int) int {
	return [...][MaxChannels]int{leftSide: {0, 1}, sideRight: {1, 0}, midSide: {0, 1}}[m][channel]
}

const (
	syncCode       = 0xFFF8 // the lowest bit says whether lengths vary
	maxHeaderBytes = 16

	// Codes for a length or rate that is spelt out after the frame number.
	lengthIn8Bits  = 6
	lengthIn16Bits = 7
	rateInKHz      = 12
	rateInHz       = 13
	rateInTensOfHz = 14
)

// The values that a header can name with a code.
var (
	lengthCodes = [16]int{1: 192, 576, 1152, 2304, 4608, 8: 256, 512, 1024, 2048, 4096, 8192, 16384, 32768}
	rateCodes   = [16]int{1: 88200, 176400, 192000, 8000, 16000, 22050, 24000, 32000, 44100, 48000, 96000}
	depthCodes  = [8]int{1: 8, 12, 4: 16, 20, 24, 32}
)

var (
	errShort     = errors.New("the frame runs past the data")
	errNoSync    = errors.New("no frame starts where one should")
	errHeader    = errors.New("a frame header is invalid")
	errHeaderCRC = errors.New("a frame header fails its CRC")
)

type frameHeader struct {
	shape
	length int
	stereo stereoMode
	number uint64 // of the frame, or of its first sample where lengths vary
}

// parseFrameHeader reads the header at the start of data and returns its size
// in bytes. A rate or depth that the header leaves out is taken from stream.
func parseFrameHeader(data []byte, stream shape) (frameHeader, int, error) {
	var b [maxHeaderBytes + readAhead]byte
	n := copy(b[:maxHeaderBytes], data)
	if n >= 2 && binary.BigEndian.Uint16(b[:])&^1 != syncCode {
		return frameHeader{}, 0, errNoSync
	}
	r := bitReader{data: b[:], pos: 16, end: 8 * n}
	lengthCode, rateCode, channelCode, depthCode, reserved := r.read(4), r.read(4), int(r.read(4)), r.read(3), r.read(1)
	h := frameHeader{shape: stream}
	number, numberOK := readNumber(&r)
	h.number, h.length = number, readLength(&r, lengthCode)
	if rateCode != 0 {
		h.rateHz = readRate(&r, rateCode)
	}
	if depthCode != 0 {
		h.bits = depthCodes[depthCode]
	}
	if h.channels = channelCode + 1; h.channels > MaxChannels {
		h.channels, h.stereo = 2, stereoMode(h.channels-MaxChannels)
	}
	r.read(8)
	switch {
	case r.overrun():
		return h, 0, errShort
	case crc8(b[:r.pos/8]) != 0:
		return h, 0, errHeaderCRC
	case !numberOK, reserved != 0, h.length == 0, h.stereo > midSide, rateCode == 15, depthCode == 3:
		return h, 0, errHeader
	}
	return h, r.pos / 8, nil
}

// readNumber reads up to 36 bits, coded in the manner of UTF-8.
func readNumber(r *bitReader) (v uint64, ok bool) {
	v = r.read(8)
	size := bits.LeadingZeros8(^uint8(v))
	if size == 1 || size == 8 {
		return 0, false
	}
	v, ok = v&(0x7F>>size), true
	for range size - 1 {
		ok = r.read(2) == 2 && ok
		v = v<<6 | r.read(6)
	}
	return v, ok
}

func readLength(r *bitReader, code uint64) int {
	switch code {
	case lengthIn8Bits:
		return int(r.read(8)) + 1
	case lengthIn16Bits:
		return int(r.read(16)) + 1
	}
	return lengthCodes[code]
}

func readRate(r *bitReader, code uint64) int {
	switch code {
	case rateInKHz:
		return int(r.read(8)) * 1000
	case rateInHz:
		return int(r.read(16))
	case rateInTensOfHz:
		return int(r.read(16)) * 10
	}
	return rateCodes[code]
}

// write writes the header of a frame in a stream of fixed frame length.
func (h *frameHeader) write(w *bitWriter) {
	start := w.pos / 8
	lengthCode := slices.Index(lengthCodes[:], h.length)
	if lengthCode < 0 {
		lengthCode = lengthIn16Bits
	}
	rateCode, rate, rateBits := codeRate(h.rateHz)
	channelCode := h.channels - 1
	if h.stereo != independent {
		channelCode = MaxChannels - 1 + int(h.stereo)
	}
	depthCode := max(0, slices.Index(depthCodes[:], h.bits))
	w.write(syncCode, 16)
	w.write(uint64(lengthCode<<12|rateCode<<8|channelCode<<4|depthCode<<1), 16)
	writeNumber(w, h.number)
	if lengthCode == lengthIn16Bits {
		w.write(uint64(h.length-1), 16)
	}
	w.write(uint64(rate), rateBits)
	w.write(uint64(crc8(w.bytes()[start:])), 8)
}

// codeRate returns the code for a rate, and the field that goes with it.
func codeRate(hz int) (code, field, fieldBits int) {
	switch code = slices.Index(rateCodes[:], hz); {
	case code > 0:
		return code, 0, 0
	case hz%1000 == 0 && hz/1000 < 1<<8:
		return rateInKHz, hz / 1000, 8
	case hz < 1<<16:
		return rateInHz, hz, 16
	case hz%10 == 0 && hz/10 < 1<<16:
		return rateInTensOfHz, hz / 10, 16
	}
	return 0, 0, 0
}

func writeNumber(w *bitWriter, v uint64) {
	if v < 0x80 {
		w.write(v, 8)
		return
	}
	more := (bits.Len64(v) - 2) / 5
	w.write(0xFF80>>more|v>>(6*more), 8)
	for i := more - 1; i >= 0; i-- {
		w.write(0x80|v>>(6*i)&0x3F, 8)
	}
}
