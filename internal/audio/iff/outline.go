package iff

import (
	"slices"

	"github.com/phasemill/phasemill/internal/audio/meta"
)

// An outline is a WAV or AIFF file without its samples, which is how
// "flac --keep-foreign-metadata" carries chunks.

const formHeaderBytes = 12

// Outline returns a file's outline in pieces: its first header, then each
// chunk. The piece for the audio chunk stops at the first sample.
func Outline(e Envelope, chunks []meta.Chunk, frames int64) ([][]byte, error) {
	d := e.Dialect()
	tail := d.AppendPlaced(nil, chunks, meta.AfterAudio)
	head, err := e.Head(chunks, frames, int64(len(tail)))
	if err != nil {
		return nil, err
	}
	pieces, _ := d.splitOutline(slices.Concat(head, tail))
	return pieces, nil
}

// splitOutline reports false if b is not an outline.
func (d Dialect) splitOutline(b []byte) ([][]byte, bool) {
	if len(b) < formHeaderBytes {
		return nil, false
	}
	pieces := [][]byte{b[:formHeaderBytes]}
	for b = b[formHeaderBytes:]; len(b) > 0; {
		h, ok := d.parseHeader(b)
		if h.id == d.AudioID {
			h.size = d.AudioHeaderBytes
		}
		if !ok || h.size > int64(len(b)-8) || len(pieces) > meta.MaxChunks {
			return nil, false
		}
		size := min(8+Even(h.size), int64(len(b)))
		pieces, b = append(pieces, b[:size]), b[size:]
	}
	return pieces, true
}

// ReadOutline adds the metadata in an outline to m, and returns the body of its
// format chunk. It reports false, and adds nothing, if b is not an outline.
func (d Dialect) ReadOutline(b []byte, m *meta.Metadata) (format []byte, ok bool) {
	pieces, ok := d.splitOutline(b)
	if !ok {
		return nil, false
	}
	place := meta.BeforeFormat
	for _, piece := range pieces[1:] {
		h, _ := d.parseHeader(piece)
		c := meta.Chunk{Family: d.Family, ID: h.id, Place: place, Data: piece[8:min(8+h.size, int64(len(piece)))]}
		switch {
		case h.id == d.FormatID:
			format, place = c.Data, max(place, meta.BeforeAudio)
		case h.id == d.AudioID:
			place = meta.AfterAudio
		case c.IsMetadata():
			m.Add(c)
		}
	}
	return format, true
}
