package meta

import (
	"slices"
	"strings"
)

// infoNames are the items of a WAV file's LIST INFO chunk.
var infoNames = names{
	{"INAM", "TITLE"}, {"IART", "ARTIST"}, {"IPRD", "ALBUM"}, {"IPRT", "TRACKNUMBER"}, {"ITRK", "TRACKNUMBER"},
	{"ICRD", "DATE"}, {"IGNR", "GENRE"}, {"ICMT", "COMMENT"}, {"ICOP", "COPYRIGHT"}, {"ISFT", "ENCODER"},
	{"ITCH", "ENCODEDBY"}, {"IENG", "ENGINEER"}, {"IKEY", "KEYWORDS"}, {"ISBJ", "SUBJECT"}, {"ISRC", "SOURCE"},
	{"IMED", "MEDIA"}, {"ILNG", "LANGUAGE"}, {"IARL", "ARCHIVAL_LOCATION"}, {"ICMS", "COMMISSIONED"},
}

// aiffNames are AIFF's chunks of text.
var aiffNames = names{{"NAME", "TITLE"}, {"AUTH", "ARTIST"}, {"(c) ", "COPYRIGHT"}, {"ANNO", "COMMENT"}}

func infoKey(id string) string {
	if key, ok := infoNames.key(id); ok {
		return key
	}
	return Key(id)
}

func infoTags(c Chunk) []Tag {
	var tags []Tag
	for id, body := range listItems(c, "INFO") {
		tags = appendTag(tags, infoKey(id), cString(body))
	}
	return tags
}

func aiffTags(c Chunk) []Tag {
	if c.is(AIFF, "COMT") {
		var tags []Tag
		f := fields{rest: c.Data}
		for f.take(2); len(f.rest) >= 8; {
			size := uint32(be.Uint16(f.take(8)[6:])) // after a time and a marker
			tags = appendTag(tags, "COMMENT", cString(f.take(size)))
			f.take(size % 2)
		}
		return tags
	}
	if key, ok := aiffNames.key(c.ID); ok && c.Family == AIFF {
		return appendTag(nil, key, cString(c.Data))
	}
	return nil
}

// setInfo writes those of tags that LIST INFO has a name for.
func (m *Metadata) setInfo(tags []Tag) {
	values := byKey(tags)
	var added []byte
	for _, key := range keysOf(tags) {
		if id, ok := infoNames.code(key); ok {
			added = AppendChunk(added, le, id, []byte(strings.Join(values[key], "; ")+"\x00"))
		}
	}
	if added == nil {
		return
	}
	i := slices.IndexFunc(m.chunks, func(c Chunk) bool { return c.isList("INFO") })
	if i < 0 {
		i, m.chunks = len(m.chunks), append(m.chunks, Chunk{Family: RIFF, ID: "LIST", Place: BeforeAudio})
	}
	list := []byte("INFO")
	for id, body := range listItems(m.chunks[i], "INFO") {
		if key, named := infoNames.key(id); !named || values[key] == nil {
			list = AppendChunk(list, le, id, body)
		}
	}
	m.chunks[i].Data = append(list, added...)
}

// setAIFFText writes those of tags that AIFF has a chunk for.
func (m *Metadata) setAIFFText(tags []Tag) {
	values := byKey(tags)
	for _, name := range aiffNames {
		if values[name.key] != nil {
			m.chunks = slices.DeleteFunc(m.chunks, func(c Chunk) bool { return c.is(AIFF, name.code) })
			m.Add(Chunk{AIFF, name.code, BeforeAudio, []byte(strings.Join(values[name.key], "; "))})
		}
	}
}
