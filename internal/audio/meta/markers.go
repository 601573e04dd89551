package meta

import (
	"fmt"
	"iter"
	"math"
	"slices"
	"strings"
)

const cuePointBytes = 24

// Marker is a named place in the audio.
type Marker struct {
	Frame uint64
	Name  string
}

// Markers lists the cue points of WAV, the markers of AIFF or the tracks of a
// FLAC cue sheet, from the first family in m that has any.
func (m Metadata) Markers() []Marker {
	sources := map[Family]func() []Marker{RIFF: m.cuePoints, AIFF: m.aiffMarkers, FLAC: m.cueSheetTracks}
	for _, family := range m.families() {
		if markers := sources[family](); len(markers) > 0 {
			return markers
		}
	}
	return nil
}

// find returns the data of the first such chunk, or nil.
func (m Metadata) find(family Family, id string) []byte {
	if i := slices.IndexFunc(m.chunks, func(c Chunk) bool { return c.is(family, id) }); i >= 0 {
		return m.chunks[i].Data
	}
	return nil
}

func (m Metadata) cuePoints() []Marker {
	labels := make(map[uint32]string)
	for _, c := range m.chunks {
		for id, body := range listItems(c, "adtl") {
			if id == "labl" && len(body) >= 4 {
				labels[le.Uint32(body)] = cString(body[4:])
			}
		}
	}
	var markers []Marker
	for point := range records(m.find(RIFF, "cue "), 4, cuePointBytes) {
		markers = append(markers, Marker{uint64(le.Uint32(point[20:])), labels[le.Uint32(point)]})
	}
	return markers
}

func (m *Metadata) addCuePoints(markers []Marker) {
	cue, labels := le.AppendUint32(nil, uint32(len(markers))), []byte("adtl")
	for i, marker := range markers {
		id := le.AppendUint32(nil, uint32(i+1))
		cue = le.AppendUint32(append(cue, id...), uint32(marker.Frame))
		cue = le.AppendUint32(append(cue, "data\x00\x00\x00\x00\x00\x00\x00\x00"...), uint32(marker.Frame))
		labels = AppendChunk(labels, le, "labl", append(id, marker.Name+"\x00"...))
	}
	m.Add(Chunk{RIFF, "cue ", AfterAudio, cue})
	m.Add(Chunk{RIFF, "LIST", AfterAudio, labels})
}

// markEntries yields the name of each marker in a MARK chunk, after its 16-bit
// ID and 32-bit position.
func markEntries(mark []byte) iter.Seq2[[]byte, []byte] {
	return func(yield func(idAndPosition, name []byte) bool) {
		f := fields{rest: mark}
		for f.take(2); ; {
			head, name := f.take(6), f.take(uint32(f.u8()))
			if f.short || !yield(head, name) {
				return
			}
			f.take(uint32(1 - len(name)%2))
		}
	}
}

func (m Metadata) aiffMarkers() []Marker {
	var markers []Marker
	for head, name := range markEntries(m.find(AIFF, "MARK")) {
		markers = append(markers, Marker{uint64(be.Uint32(head[2:])), cString(name)})
	}
	return markers
}

// addAIFFMarkers gives them the IDs 1, 2, 3 and so on.
func (m *Metadata) addAIFFMarkers(markers []Marker) {
	b := be.AppendUint16(nil, uint16(len(markers)))
	for i, marker := range markers {
		name := strings.ToValidUTF8(marker.Name[:min(len(marker.Name), math.MaxUint8)], "")
		b = be.AppendUint32(be.AppendUint16(b, uint16(i+1)), uint32(marker.Frame))
		b = append(append(b, byte(len(name))), name...)
		b = append(b, make([]byte, len(b)%2)...)
	}
	m.Add(Chunk{AIFF, "MARK", AfterAudio, b})
}

// Sizes and offsets in a FLAC cue sheet. A track and an index each start with
// a 64-bit position, that of an index counting from its track's.
const (
	cueSheetLeadIn     = 128
	cueSheetFlags      = 136
	cueSheetBytes      = 396
	cueSheetTrackBytes = 36
	cueSheetIndexBytes = 12
	cueSheetNumber     = 8 // in a track or an index
)

// cueSheetEntries yields each track with its indexes. The last is the lead-out, which has none.
func cueSheetEntries(sheet []byte) iter.Seq2[[]byte, []byte] {
	return func(yield func(track, indexes []byte) bool) {
		f := fields{rest: sheet}
		for f.take(cueSheetBytes); len(f.rest) >= cueSheetTrackBytes; {
			track := f.take(cueSheetTrackBytes)
			if !yield(track, f.take(cueSheetIndexBytes*uint32(track[cueSheetTrackBytes-1]))) {
				return
			}
		}
	}
}

func (m Metadata) cueSheetTracks() []Marker {
	var markers []Marker
	for track, indexes := range cueSheetEntries(m.find(FLAC, BlockID(blockCueSheet))) {
		for index := range records(indexes, 0, cueSheetIndexBytes) {
			if index[cueSheetNumber] == 1 { // 0 is the gap before the track
				markers = append(markers, Marker{be.Uint64(track) + be.Uint64(index), fmt.Sprintf("Track %02d", track[cueSheetNumber])})
			}
		}
	}
	return markers
}
