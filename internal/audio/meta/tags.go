package meta

import (
	"bytes"
	"slices"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding/charmap"
)

// Tag is a named text. Its key is a Vorbis comment's, in upper case, whatever
// container it came from. Its value is valid UTF-8, but may hold control characters.
type Tag struct{ Key, Value string }

// MaskKey names the comment that holds a FLAC file's channel mask. That is
// part of the format, so it is not among the Tags, and is never mapped.
const MaskKey = "WAVEFORMATEXTENSIBLE_CHANNEL_MASK"

// Tags lists the text that m holds. Where several chunks give a key, the
// file's own are believed before those that it carries from another container,
// and then the most expressive.
func (m Metadata) Tags() []Tag {
	var all []Tag
	known := map[string]bool{MaskKey: true}
	believe := func(tags []Tag) {
		all = append(all, slices.DeleteFunc(slices.Clone(tags), func(t Tag) bool { return known[t.Key] })...)
		for _, t := range tags {
			known[t.Key] = true
		}
	}
	for _, family := range m.families() {
		chunks := m.only(family).chunks
		for _, source := range []func(Chunk) []Tag{commentTags, id3Tags, infoTags, bextTags} {
			for _, c := range chunks {
				believe(source(c))
			}
		}
		var texts []Tag // AIFF gives a key several values with several chunks
		for _, c := range chunks {
			texts = append(texts, aiffTags(c)...)
		}
		believe(texts)
	}
	return all
}

// families lists the families in m in the order that they first appear. That
// puts a file's own first, since carried chunks are stored after the others.
func (m Metadata) families() []Family {
	var families []Family
	for _, c := range m.chunks {
		if !slices.Contains(families, c.Family) {
			families = append(families, c.Family)
		}
	}
	return families
}

func byKey(tags []Tag) map[string][]string {
	values := make(map[string][]string, len(tags))
	for _, t := range tags {
		values[t.Key] = append(values[t.Key], t.Value)
	}
	return values
}

// keysOf returns the keys of tags in the order that they first appear.
func keysOf(tags []Tag) []string {
	var keys []string
	seen := make(map[string]bool)
	for _, t := range tags {
		if !seen[t.Key] {
			keys, seen[t.Key] = append(keys, t.Key), true
		}
	}
	return keys
}

// lacking returns all the tags of each key whose values in want are not those in have.
func lacking(want, have []Tag) []Tag {
	wanted, had := byKey(want), byKey(have)
	for key, values := range wanted {
		if slices.Equal(values, had[key]) {
			delete(wanted, key)
		}
	}
	return slices.DeleteFunc(slices.Clone(want), func(t Tag) bool { return wanted[t.Key] == nil })
}

// Key makes any name into the key of a tag.
func Key(name string) string {
	return strings.Map(func(r rune) rune {
		if r < ' ' || r > '}' || r == '=' {
			return '_'
		}
		return r
	}, strings.ToUpper(name))
}

// names pairs a container's codes with keys. For a key with several codes, the first is written.
type names []struct{ code, key string }

func (n names) key(code string) (string, bool) {
	for _, pair := range n {
		if pair.code == code {
			return pair.key, true
		}
	}
	return "", false
}

func (n names) code(key string) (string, bool) {
	for _, pair := range n {
		if pair.key == key {
			return pair.code, true
		}
	}
	return "", false
}

// decodeText reads text whose encoding is not stated: UTF-8 if it can be, and
// otherwise what Windows wrote.
func decodeText(b []byte) string {
	if utf8.Valid(b) {
		return string(b)
	}
	var s strings.Builder
	for _, c := range b {
		s.WriteRune(charmap.Windows1252.DecodeByte(c))
	}
	return s.String()
}

// cString reads text that ends at the first zero byte, if there is one.
func cString(b []byte) string {
	text, _, _ := bytes.Cut(b, []byte{0})
	return decodeText(text)
}

// appendTag appends a tag unless it is empty, as fixed fields often are.
func appendTag(tags []Tag, key, value string) []Tag {
	if value = strings.TrimSpace(value); value != "" {
		tags = append(tags, Tag{key, value})
	}
	return tags
}

// A tagEdit returns a tag's new value, or false to remove it.
type tagEdit func(Tag) (value string, keep bool)
