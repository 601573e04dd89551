package meta

import (
	"bytes"
	"strings"
)

// ID3HeaderBytes is the size of an ID3v2 tag's header.
const ID3HeaderBytes = 10

// Flags of a tag.
const (
	id3Unsynchronised = 0x80
	id3Extended       = 0x40
	id3Footer         = 0x10
)

// id3Tag is an ID3v2.3 or v2.4 tag; v2.2 is brought up to v2.3 on reading.
type id3Tag struct {
	version byte
	frames  []id3Frame
}

type id3Frame struct {
	id     string
	flags  [2]byte
	opaque bool // compressed, encrypted or grouped: copied, but not read
	data   []byte
}

// IsID3 reports whether head starts like an ID3v2 tag.
func IsID3(head []byte) bool {
	return len(head) > 3 && string(head[:3]) == "ID3" && head[3] >= 2 && head[3] <= 4
}

// ID3Bytes returns the size of the ID3v2 tag that starts with head, or 0 if none does.
func ID3Bytes(head []byte) int64 {
	if len(head) < ID3HeaderBytes || !IsID3(head) {
		return 0
	}
	size := ID3HeaderBytes + int64(fromSyncSafe(be.Uint32(head[6:])))
	if head[3] == 4 && head[5]&id3Footer != 0 {
		size += ID3HeaderBytes
	}
	return size
}

// AddID3 adds an ID3v2 tag that stood outside any container.
func (m *Metadata) AddID3(tag []byte) { m.Add(id3Chunk(RIFF, tag)) }

func id3Chunk(family Family, tag []byte) Chunk {
	if family == AIFF {
		return Chunk{AIFF, "ID3 ", AfterAudio, evenSized(tag)}
	}
	return Chunk{RIFF, "id3 ", AfterAudio, tag}
}

func (c Chunk) isID3() bool { return c.Family != FLAC && strings.EqualFold(c.ID, "id3 ") }

func fromSyncSafe(n uint32) uint32 { return n&0x7F | n>>1&0x3F80 | n>>2&0x1FC000 | n>>3&0xFE00000 }
func toSyncSafe(n uint32) uint32   { return n&0x7F | n&0x3F80<<1 | n&0x1FC000<<2 | n&0xFE00000<<3 }

func resynchronise(b []byte) []byte { return bytes.ReplaceAll(b, []byte{0xFF, 0}, []byte{0xFF}) }

// parseID3 returns the frames that can be read, and whether they are all.
func parseID3(c Chunk) (tag id3Tag, whole bool) {
	size := ID3Bytes(c.Data)
	if !c.isID3() || size == 0 {
		return id3Tag{version: 4}, false
	}
	version, flags := c.Data[3], c.Data[5]
	f := fields{rest: c.Data[ID3HeaderBytes:min(size, int64(len(c.Data)))], order: be}
	if flags&id3Unsynchronised != 0 && version < 4 {
		f.rest = resynchronise(f.rest)
	}
	switch {
	case version == 2:
		return parseID3v22(f)
	case flags&id3Extended != 0 && version == 3:
		f.sized()
	case flags&id3Extended != 0:
		f.take(fromSyncSafe(f.u32()) - 4)
	}
	tag.version = version
	for len(f.rest) >= 10 && f.rest[0] != 0 && !bytes.HasPrefix(f.rest, []byte("3DI")) {
		frame := readID3Frame(&f, version, flags)
		if f.short || !ValidID([]byte(frame.id)) {
			return tag, false
		}
		tag.frames = append(tag.frames, frame)
	}
	return tag, !f.short
}

func readID3Frame(f *fields, version, tagFlags byte) id3Frame {
	id, size := string(f.take(4)), f.u32()
	frame := id3Frame{id: id, flags: [2]byte{f.u8(), f.u8()}}
	if version == 3 {
		frame.data, frame.opaque = f.take(size), frame.flags[1] != 0
		return frame
	}
	const hasLength, unsynchronised = 0x01, 0x02
	if size&0x80808080 == 0 { // iTunes wrote plain sizes in v2.4
		size = fromSyncSafe(size)
	}
	frame.data = f.take(size)
	if frame.flags[1]&unsynchronised != 0 || tagFlags&id3Unsynchronised != 0 {
		frame.data, frame.flags[1] = resynchronise(frame.data), frame.flags[1]&^unsynchronised
	}
	if frame.flags[1] == hasLength && len(frame.data) >= 4 {
		frame.data, frame.flags[1] = frame.data[4:], 0
	}
	frame.opaque = frame.flags[1] != 0
	return frame
}

// id3v22Frames gives the later names of v2.2's frames.
var id3v22Frames = map[string]string{
	"TT1": "TIT1", "TT2": "TIT2", "TT3": "TIT3", "TP1": "TPE1", "TP2": "TPE2", "TP3": "TPE3", "TP4": "TPE4",
	"TAL": "TALB", "TRK": "TRCK", "TPA": "TPOS", "TYE": "TYER", "TCO": "TCON", "TCM": "TCOM", "TXT": "TEXT",
	"TCR": "TCOP", "TPB": "TPUB", "TEN": "TENC", "TSS": "TSSE", "TRC": "TSRC", "TBP": "TBPM", "TKE": "TKEY",
	"TCP": "TCMP", "TLA": "TLAN", "TLE": "TLEN", "TXX": "TXXX", "COM": "COMM", "ULT": "USLT", "PIC": "APIC",
	"UFI": "UFID", "WXX": "WXXX", "POP": "POPM", "CNT": "PCNT", "GEO": "GEOB", "RVA": "RVAD",
}

func parseID3v22(f fields) (tag id3Tag, whole bool) {
	tag.version, whole = 3, true
	for len(f.rest) >= 6 && f.rest[0] != 0 {
		id, size := id3v22Frames[string(f.take(3))], f.take(3)
		data := f.take(uint32(size[0])<<16 | uint32(be.Uint16(size[1:])))
		if id == "APIC" && len(data) >= 4 { // three letters stood in place of a MIME type
			mime := "image/" + strings.Replace(strings.ToLower(cString(data[1:4])), "jpg", "jpeg", 1)
			data = append(append([]byte{data[0]}, mime+"\x00"...), data[4:]...)
		}
		if id == "" || f.short {
			whole = false
			continue
		}
		tag.frames = append(tag.frames, id3Frame{id: id, data: data})
	}
	return tag, whole
}

func (t id3Tag) bytes() []byte {
	b := []byte{'I', 'D', '3', t.version, 0, 0, 0, 0, 0, 0}
	for _, frame := range t.frames {
		size := uint32(len(frame.data))
		if t.version == 4 {
			size = toSyncSafe(size)
		}
		b = be.AppendUint32(append(b, frame.id...), size)
		b = append(append(b, frame.flags[:]...), frame.data...)
	}
	b = evenSized(b)
	be.PutUint32(b[6:], toSyncSafe(uint32(len(b)-ID3HeaderBytes)))
	return b
}
