package meta

import (
	"bytes"
	"slices"
)

// Types of FLAC metadata block.
const (
	BlockApplication = 2
	BlockComments    = 4
	blockCueSheet    = 5
	blockPicture     = 6
)

// comments is a Vorbis comment block, with each entry as it was stored.
type comments struct {
	vendor  []byte
	entries [][]byte
}

func (c Chunk) isBlock(blockType byte) bool { return c.is(FLAC, BlockID(blockType)) }

func parseComments(data []byte) comments {
	f := fields{rest: data, order: le}
	c := comments{vendor: f.sized()}
	for range f.u32() {
		entry := f.sized()
		if f.short {
			break
		}
		c.entries = append(c.entries, entry)
	}
	return c
}

func (c comments) bytes() []byte {
	b := le.AppendUint32(appendSized(nil, le, c.vendor), uint32(len(c.entries)))
	for _, entry := range c.entries {
		b = appendSized(b, le, entry)
	}
	return b
}

func parseEntry(entry []byte) Tag {
	key, value, ok := bytes.Cut(entry, []byte("="))
	if !ok || len(key) == 0 {
		return Tag{"COMMENT", decodeText(entry)}
	}
	return Tag{Key(string(key)), decodeText(value)}
}

func commentTags(c Chunk) []Tag {
	if !c.isBlock(BlockComments) {
		return nil
	}
	var tags []Tag
	for _, entry := range parseComments(c.Data).entries {
		tags = append(tags, parseEntry(entry))
	}
	return tags
}

func editComments(data []byte, edit tagEdit) []byte {
	old := parseComments(data)
	edited := comments{vendor: old.vendor}
	for _, entry := range old.entries {
		t := parseEntry(entry)
		value, keep := edit(t)
		if value != t.Value {
			entry = []byte(t.Key + "=" + value)
		}
		if keep {
			edited.entries = append(edited.entries, entry)
		}
	}
	return edited.bytes()
}

// AddTags adds tags as Vorbis comments, the form that is believed over all others.
func (m *Metadata) AddTags(tags ...Tag) {
	if len(tags) == 0 {
		return
	}
	m.chunks = slices.Clone(m.chunks)
	i := slices.IndexFunc(m.chunks, func(c Chunk) bool { return c.isBlock(BlockComments) })
	if i < 0 {
		empty := Chunk{Family: FLAC, ID: BlockID(BlockComments), Data: comments{vendor: []byte("Phasemill")}.bytes()}
		i, m.chunks = 0, slices.Insert(m.chunks, 0, empty)
	}
	c := parseComments(m.chunks[i].Data)
	for _, t := range tags {
		c.entries = append(c.entries, []byte(t.Key+"="+t.Value))
	}
	m.chunks[i].Data = c.bytes()
}

// TakeTag removes the Vorbis comments with a key, and returns the last of their values.
func (m *Metadata) TakeTag(key string) (value string, found bool) {
	m.chunks = slices.Clone(m.chunks)
	for i, c := range m.chunks {
		if c.isBlock(BlockComments) {
			m.chunks[i].Data = editComments(c.Data, func(t Tag) (string, bool) {
				if t.Key == key {
					value, found = t.Value, true
				}
				return t.Value, t.Key != key
			})
		}
	}
	return value, found
}
