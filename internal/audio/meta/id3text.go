package meta

import (
	"bytes"
	"encoding/binary"
	"slices"
	"strconv"
	"strings"
	"unicode/utf16"
)

// The encodings of text in a frame.
const (
	id3UTF16   = 1 // with a byte-order mark
	id3UTF16BE = 2
	id3UTF8    = 3
)

var id3Names = names{
	{"TIT2", "TITLE"}, {"TPE1", "ARTIST"}, {"TALB", "ALBUM"}, {"TPE2", "ALBUMARTIST"},
	{"TRCK", "TRACKNUMBER"}, {"TPOS", "DISCNUMBER"}, {"TDRC", "DATE"}, {"TYER", "DATE"},
	{"TCON", "GENRE"}, {"TCOM", "COMPOSER"}, {"TEXT", "LYRICIST"}, {"TPE3", "CONDUCTOR"},
	{"TPE4", "REMIXER"}, {"TCOP", "COPYRIGHT"}, {"TPUB", "LABEL"}, {"TSRC", "ISRC"},
	{"TENC", "ENCODEDBY"}, {"TSSE", "ENCODER"}, {"TBPM", "BPM"}, {"TKEY", "KEY"},
	{"TIT1", "GROUPING"}, {"TIT3", "SUBTITLE"}, {"TLAN", "LANGUAGE"}, {"TMED", "MEDIA"},
	{"TCMP", "COMPILATION"}, {"TDOR", "ORIGINALDATE"}, {"TORY", "ORIGINALDATE"}, {"TMOO", "MOOD"},
	{"TSOT", "TITLESORT"}, {"TSOP", "ARTISTSORT"}, {"TSOA", "ALBUMSORT"}, {"TSO2", "ALBUMARTISTSORT"},
	{"COMM", "COMMENT"}, {"USLT", "LYRICS"},
}

// cutID3Text reads one text, and returns what follows its terminator.
func cutID3Text(encoding byte, b []byte) (text string, rest []byte) {
	if encoding != id3UTF16 && encoding != id3UTF16BE {
		b, rest, _ = bytes.Cut(b, []byte{0})
		return decodeText(b), rest
	}
	var order binary.ByteOrder = be
	if encoding == id3UTF16 && !bytes.HasPrefix(b, []byte{0xFE, 0xFF}) {
		order = le
	}
	var units []uint16
	for ; len(b) >= 2 && order.Uint16(b) != 0; b = b[2:] {
		units = append(units, order.Uint16(b))
	}
	return strings.TrimPrefix(string(utf16.Decode(units)), "\uFEFF"), b[min(2, len(b)):]
}

func (t id3Tag) encoding() byte {
	if t.version == 4 {
		return id3UTF8
	}
	return id3UTF16
}

func (t id3Tag) appendText(dst []byte, text string, terminate bool) []byte {
	if terminate {
		text += "\x00"
	}
	if t.encoding() == id3UTF8 {
		return append(dst, text...)
	}
	for _, unit := range utf16.Encode([]rune("\uFEFF" + text)) {
		dst = le.AppendUint16(dst, unit)
	}
	return dst
}

// tags returns the text of a frame, all under one key.
func (f id3Frame) tags() []Tag {
	spoken := f.id == "COMM" || f.id == "USLT" // a language and a description come first
	if f.opaque || len(f.data) < 1 || f.id[0] != 'T' && !spoken {
		return nil
	}
	encoding, rest := f.data[0], f.data[1:]
	key, ok := id3Names.key(f.id)
	if !ok {
		key = Key(f.id)
	}
	if spoken {
		rest = rest[min(3, len(rest)):]
	}
	if spoken || f.id == "TXXX" {
		var description string
		if description, rest = cutID3Text(encoding, rest); description != "" && f.id != "USLT" {
			key = Key(description)
		}
	}
	var tags []Tag
	for len(rest) > 0 {
		var value string
		if value, rest = cutID3Text(encoding, rest); value != "" {
			tags = append(tags, Tag{key, value})
		}
	}
	return tags
}

func (t id3Tag) textFrame(key string, values []string) id3Frame {
	b := []byte{t.encoding()}
	id, ok := id3Names.code(key)
	switch {
	case !ok:
		id, b = "TXXX", t.appendText(b, key, true)
	case id == "COMM" || id == "USLT":
		b = t.appendText(append(b, "XXX"...), "", true) // the language is not known
	case id == "TDRC" && t.version == 3:
		id = "TYER"
	}
	for i, value := range values {
		b = t.appendText(b, value, i < len(values)-1)
	}
	return id3Frame{id: id, data: b}
}

// set replaces every frame that has the key of one of tags.
func (t *id3Tag) set(tags []Tag) {
	values := byKey(tags)
	t.frames = slices.DeleteFunc(t.frames, func(f id3Frame) bool {
		old := f.tags()
		return len(old) > 0 && values[old[0].Key] != nil
	})
	for _, key := range keysOf(tags) {
		t.frames = append(t.frames, t.textFrame(key, values[key]))
	}
}

// edit applies an edit to every text, and reports whether any changed. A frame
// of volume adjustment counts as a tag with the frame's name and no value.
func (t *id3Tag) edit(edit tagEdit) (changed bool) {
	var frames []id3Frame
	for _, frame := range t.frames {
		tags := frame.tags()
		if frame.id == "RVA2" || frame.id == "RVAD" || frame.id == "RGAD" {
			tags = []Tag{{Key: frame.id}}
		}
		var values []string
		same := true
		for _, tag := range tags {
			value, keep := edit(tag)
			if same = same && keep && value == tag.Value; keep {
				values = append(values, value)
			}
		}
		if same {
			frames = append(frames, frame)
		} else if changed = true; len(values) > 0 {
			frames = append(frames, t.textFrame(tags[0].Key, values))
		}
	}
	t.frames = frames
	return changed
}

func id3Tags(c Chunk) []Tag {
	var tags []Tag
	tag, _ := parseID3(c)
	for _, frame := range tag.frames {
		tags = append(tags, frame.tags()...)
	}
	return tags
}

// ID3v1Bytes is the size of an ID3v1 tag, which stands at the very end of a file.
const ID3v1Bytes = 128

// AddID3v1 reports whether b is an ID3v1 tag. If so, it adds the fields that m
// lacks, as an ID3v2 tag.
func (m *Metadata) AddID3v1(b []byte) bool {
	if len(b) != ID3v1Bytes || string(b[:3]) != "TAG" {
		return false
	}
	var tags []Tag
	f := fields{rest: b[3:]}
	for _, field := range []struct {
		key  string
		size uint32
	}{{"TITLE", 30}, {"ARTIST", 30}, {"ALBUM", 30}, {"DATE", 4}, {"COMMENT", 30}} {
		tags = appendTag(tags, field.key, cString(f.take(field.size)))
	}
	if b[125] == 0 && b[126] != 0 {
		tags = appendTag(tags, "TRACKNUMBER", strconv.Itoa(int(b[126])))
	}
	if genre := b[127]; genre != 0 && genre != 0xFF { // 0 is Blues, but far more often unset
		tags = appendTag(tags, "GENRE", strconv.Itoa(int(genre)))
	}
	known := byKey(m.Tags())
	if tags = slices.DeleteFunc(tags, func(t Tag) bool { return known[t.Key] != nil }); len(tags) > 0 {
		m.editID3(RIFF, nil, func(t *id3Tag) { t.set(tags) })
	}
	return true
}
