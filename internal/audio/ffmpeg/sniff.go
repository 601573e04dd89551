package ffmpeg

import "bytes"

// signatures are the bytes, at an offset, that open the formats in demuxers.
var signatures = []struct {
	offset int
	magic  string
}{
	{0, "OggS"}, {0, "caff"}, {0, "wvpk"}, {0, "MAC "}, {0, "TTA1"}, {0, "tBaK"}, {0, "MPCK"}, {0, "MP+"},
	{0, ".snd"}, {0, "DSD "}, {0, "FRM8"}, {0, "#!AMR"}, {0, "FLV\x01"}, {0, "NIST_1A"}, {8, "AVI "}, {8, "WAVE"},
	{0, "\x1a\x45\xdf\xa3"}, // Matroska
	{0, "\x30\x26\xb2\x75"}, // ASF
	{0, "\x06\x0e\x2b\x34"}, // MXF
	{0, "\x00\x00\x01\xba"}, // MPEG program stream
	{0, "\x0b\x77"},         // AC-3
	{0, "\x7f\xfe\x80\x01"}, // DTS
	{4, "\xf8\x72\x6f"},     // TrueHD
	{4, "moov"}, {4, "mdat"}, {4, "wide"},
}

// imageBrands mark the still images that are stored like MP4.
var imageBrands = []string{"avi", "hei", "hev", "mif", "msf", "crx"}

// SniffBytes is how much of a file Recognises wants.
const SniffBytes = 4 + 2*192 + 1

// Recognises reports whether a file that starts with head may hold audio that
// ffmpeg can decode, so that no process is started for one that plainly does not.
func Recognises(head []byte) bool {
	has := func(offset int, magic string) bool {
		return offset < len(head) && bytes.HasPrefix(head[offset:], []byte(magic))
	}
	for _, s := range signatures {
		if has(s.offset, s.magic) {
			return true
		}
	}
	for _, brand := range imageBrands {
		if has(4, "ftyp"+brand) {
			return false
		}
	}
	const sync = "\x47" // of an MPEG transport stream, whose packets may have a time stamp
	transport := has(0, sync) && has(188, sync) && has(376, sync) || has(4, sync) && has(196, sync) && has(388, sync)
	// MPEG audio and ADTS, but not layer I, which is what a UTF-16 text looks like.
	frame := len(head) > 1 && head[0] == 0xFF && head[1]&0xE0 == 0xE0 && head[1]&6 != 6
	return has(4, "ftyp") || transport || frame
}
