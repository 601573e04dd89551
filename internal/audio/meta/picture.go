package meta

import (
	"bytes"
	"crypto/sha256"
	"slices"
)

// FrontCover is the Role of an album's front cover.
const FrontCover = 3

// Picture is an embedded image.
type Picture struct {
	Role        byte // numbered as in ID3 and FLAC
	MIME        string
	Description string
	Data        []byte
}

// Pictures lists the images of the first family in m that has any: the others'
// are the ones that these were made from, or have replaced.
func (m Metadata) Pictures() []Picture {
	var pictures []Picture
	for _, family := range m.families() {
		for _, c := range m.only(family).chunks {
			if p, ok := parsePictureBlock(c); ok {
				pictures = append(pictures, p)
			}
			pictures = append(pictures, id3Pictures(c)...)
		}
		if len(pictures) > 0 {
			break
		}
	}
	return pictures
}

// AddPicture adds an image as a FLAC block.
func (m *Metadata) AddPicture(p Picture) {
	b := be.AppendUint32(nil, uint32(p.Role))
	b = appendSized(b, be, []byte(p.MIME))
	b = appendSized(b, be, []byte(p.Description))
	b = append(b, make([]byte, 16)...) // size and colours, which may be left unstated
	m.Add(Chunk{Family: FLAC, ID: BlockID(blockPicture), Data: appendSized(b, be, p.Data)})
}

func parsePictureBlock(c Chunk) (Picture, bool) {
	if !c.isBlock(blockPicture) {
		return Picture{}, false
	}
	f := fields{rest: c.Data, order: be}
	p := Picture{Role: byte(f.u32()), MIME: cString(f.sized()), Description: cString(f.sized())}
	f.take(16)
	p.Data = f.sized()
	return p, !f.short
}

func lackingPictures(want, have []Picture) []Picture {
	if len(want) == 0 || len(have) == 0 {
		return want
	}
	known := make(map[[sha256.Size]byte]bool)
	for _, p := range have {
		known[sha256.Sum256(p.Data)] = true
	}
	return slices.DeleteFunc(slices.Clone(want), func(p Picture) bool { return known[sha256.Sum256(p.Data)] })
}

func id3Pictures(c Chunk) []Picture {
	var pictures []Picture
	tag, _ := parseID3(c)
	for _, frame := range tag.frames {
		if frame.id != "APIC" || frame.opaque || len(frame.data) < 1 {
			continue
		}
		mime, rest, _ := bytes.Cut(frame.data[1:], []byte{0})
		if len(rest) > 0 {
			description, data := cutID3Text(frame.data[0], rest[1:])
			pictures = append(pictures, Picture{rest[0], decodeText(mime), description, data})
		}
	}
	return pictures
}

func (t *id3Tag) setPictures(pictures []Picture) {
	t.frames = slices.DeleteFunc(t.frames, func(f id3Frame) bool { return f.id == "APIC" })
	for _, p := range pictures {
		b := append(append([]byte{t.encoding()}, p.MIME...), 0, p.Role)
		b = append(t.appendText(b, p.Description, true), p.Data...)
		t.frames = append(t.frames, id3Frame{id: "APIC", data: b})
	}
}
