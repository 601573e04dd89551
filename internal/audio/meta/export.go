package meta

import (
	"math"
	"slices"

	"github.com/phasemill/phasemill/internal/stage"
)

// For returns the chunks for a file of one family: that family's own, those
// that say in its terms what the others say, and the others themselves, so
// that converting back restores them. For WAV and AIFF the others are wrapped
// in own chunks; FLAC has a way of its own to carry them.
func (m Metadata) For(family Family, rateHz int, log *stage.Log) []Chunk {
	m = m.withoutDerived(family, rateHz)
	native := m.mapped(family, rateHz, log)
	chunks := slices.Clip(native.chunks)
	for _, other := range family.others() {
		foreign := slices.DeleteFunc(m.only(other).chunks, Chunk.mapsWithoutLoss)
		if len(foreign) == 0 || native.derives(foreign, rateHz) {
			continue // converting back will make them anyway
		}
		for _, c := range foreign {
			if family != FLAC {
				c = wrap(c, family)
			}
			chunks = append(chunks, c)
		}
	}
	if m.Layout != "" {
		chunks = append(chunks, Chunk{family, OwnID, BeforeAudio, evenSized([]byte(layoutHeader + m.Layout))})
	}
	return chunks
}

func (f Family) others() []Family {
	return slices.DeleteFunc([]Family{RIFF, AIFF, FLAC}, func(other Family) bool { return other == f })
}

func (m Metadata) where(keep func(Chunk) bool) Metadata {
	m.chunks = slices.DeleteFunc(slices.Clone(m.chunks), func(c Chunk) bool { return !keep(c) })
	return m
}

func (m Metadata) only(family Family) Metadata {
	return m.where(func(c Chunk) bool { return c.Family == family })
}

func (c Chunk) mapsWithoutLoss() bool { return c.isBlock(BlockComments) || c.isBlock(blockPicture) }

// withoutDerived leaves out the chunks that an earlier conversion made from a
// family's, if nobody has edited them since. So a round trip adds nothing.
func (m Metadata) withoutDerived(family Family, rateHz int) Metadata {
	for _, other := range family.others() {
		rest := m.where(func(c Chunk) bool { return c.Family != other })
		if foreign := m.only(other).chunks; len(foreign) > 0 && rest.derives(foreign, rateHz) {
			m = rest
		}
	}
	return m
}

// derives reports whether mapping m would make just these chunks, which are all of one family.
func (m Metadata) derives(chunks []Chunk, rateHz int) bool {
	made := m.mapped(chunks[0].Family, rateHz, nil).chunks
	return slices.EqualFunc(made, chunks, func(a, b Chunk) bool { return a.Equal(b) && a.Place == b.Place })
}

// mapped returns all that m says and a family can say, as chunks of that family.
func (m Metadata) mapped(family Family, rateHz int, log *stage.Log) Metadata {
	out := m.only(family)
	if len(out.chunks) < len(m.chunks) {
		if family == FLAC {
			out.mapToFLAC(m)
		} else {
			out.mapText(m, family, log)
			out.mapPositions(m, family, rateHz, log)
		}
	}
	// As a file stores them: a stable order lets derives compare lists.
	slices.SortStableFunc(out.chunks, func(a, b Chunk) int { return int(a.Place) - int(b.Place) })
	return out
}

func (m *Metadata) mapToFLAC(from Metadata) {
	m.AddTags(lacking(from.Tags(), m.Tags())...)
	for _, p := range lackingPictures(from.Pictures(), m.Pictures()) {
		m.AddPicture(p)
	}
}

// mapText puts the common tags in the container's own chunks, and turns to ID3
// if there is more to say.
func (m *Metadata) mapText(from Metadata, family Family, log *stage.Log) {
	tags := lacking(from.Tags(), m.Tags())
	if i := slices.IndexFunc(from.chunks, Chunk.isID3); i >= 0 && !slices.ContainsFunc(m.chunks, Chunk.isID3) {
		m.Add(id3Chunk(family, from.chunks[i].Data)) // whole, with the frames that are neither tags nor pictures
	}
	if family == RIFF {
		m.setInfo(tags)
	} else {
		m.setAIFFText(tags)
	}
	newPictures := len(lackingPictures(from.Pictures(), m.Pictures())) > 0
	if !newPictures && len(lacking(from.Tags(), m.Tags())) == 0 {
		return
	}
	// Players that find ID3 look no further, so it has to hold every tag.
	m.editID3(family, log, func(t *id3Tag) {
		t.set(lacking(from.Tags(), id3Tags(id3Chunk(family, t.bytes()))))
		if newPictures {
			t.setPictures(from.Pictures())
		}
	})
}

// editID3 changes the first ID3 tag, which it adds if there is none.
func (m *Metadata) editID3(family Family, log *stage.Log, edit func(*id3Tag)) {
	m.chunks = slices.Clone(m.chunks)
	i := slices.IndexFunc(m.chunks, Chunk.isID3)
	if i < 0 {
		i, m.chunks = len(m.chunks), append(m.chunks, id3Chunk(family, id3Tag{version: 4}.bytes()))
	}
	tag, whole := parseID3(m.chunks[i])
	if !whole {
		log.Warn(id3Loss)
	}
	edit(&tag)
	m.chunks[i].Data = tag.bytes()
}

const id3Loss = "the ID3 tag had to be rewritten, and frames that were damaged or obsolete are not kept"

func (m *Metadata) mapPositions(from Metadata, family Family, rateHz int, log *stage.Log) {
	markers := from.Markers()
	all := len(markers)
	markers = slices.DeleteFunc(markers, func(marker Marker) bool { return marker.Frame > math.MaxUint32 })
	if family == AIFF {
		markers = markers[:min(len(markers), math.MaxInt16-4)] // IDs are 16-bit, and loops need four
	}
	if len(markers) < all {
		log.Warn("some markers are out of this format's range; they come back on converting to the first format")
	}
	switch {
	case family == RIFF:
		if len(markers) > 0 && m.find(RIFF, "cue ") == nil {
			m.addCuePoints(markers)
		}
		if s, ok := from.aiffSampler(); ok && m.find(RIFF, "smpl") == nil {
			m.addRIFFSampler(s, rateHz)
		}
	case m.find(AIFF, "MARK") == nil:
		if s, ok := from.riffSampler(); ok && m.find(AIFF, "INST") == nil {
			markers = m.addAIFFSampler(s, markers)
		}
		if len(markers) > 0 {
			m.addAIFFMarkers(markers)
		}
	}
}
