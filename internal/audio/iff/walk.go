package iff

import (
	"bytes"
	"errors"
	"fmt"
	"io"

	"github.com/phasemill/phasemill/internal/audio"
	"github.com/phasemill/phasemill/internal/audio/meta"
)

// strayAudioBytes is how much unexplained data may follow the audio before it
// is more likely to be audio that the header forgot than litter.
const strayAudioBytes = 64 << 10

// walk reads chunks up to the first sample, or to the end of the input once
// the audio has been passed.
func (r *Reader) walk() (atAudio bool, err error) {
	for {
		h, ok := r.peekHeader(0)
		if r.pastAudio && (!ok || !r.belongs(h, 0)) {
			return false, r.readTrailer()
		}
		if !ok {
			return false, r.in.Err()
		}
		if err := r.in.Skip(int64(r.dialect.headerBytes())); err != nil {
			return false, err
		}
		if h.id == r.dialect.AudioID {
			if r.pastAudio {
				return false, errors.New("it has more than one chunk of audio; export it again as an ordinary file")
			}
			r.audioChunk = h
			return true, nil
		}
		if err := r.readChunk(h); err != nil {
			return false, err
		}
		if err := r.skipPadding(h.size); err != nil {
			return false, err
		}
		r.lastWasAudio = false
	}
}

func (r *Reader) peekHeader(offset int) (header, bool) {
	b := r.in.Peek(offset + r.dialect.headerBytes())
	return r.dialect.parseHeader(b[min(offset, len(b)):])
}

// belongs tells a chunk, whose header is offset bytes ahead, from bytes that
// happen to start with four letters: it ends inside the form or the file.
func (r *Reader) belongs(h header, offset int) bool {
	body := r.in.Pos() + int64(offset+r.dialect.headerBytes())
	switch {
	case meta.IsID3(r.in.Peek(offset + 4)[offset:]):
		return false
	case h.id == meta.OwnID, h.size <= r.formEnd-body:
		return true
	case r.in.File() != nil:
		return h.size <= r.in.File().Size()-body
	}
	return h.size <= audio.MaxMetadataBytes
}

func (r *Reader) readChunk(h header) error {
	if h.id == r.dialect.FormatID && r.place == meta.BeforeFormat {
		r.place = meta.BeforeAudio
	}
	structural := r.form.Structural(h.id)
	if !structural && r.options.HeaderOnly && h.id != meta.OwnID {
		return r.in.Skip(h.size)
	}
	if h.id == meta.OwnID && meta.IsSideInfo(r.in.Peek(int(min(h.size, meta.OwnHeaderBytes)))) {
		return r.readSideInfo(h.size)
	}
	if err := r.budget.Spend(h.size); err != nil {
		return err
	}
	body, err := r.in.Take(h.size)
	switch {
	case err != nil:
		return err
	case structural:
		return r.form.Parse(h.id, body)
	case len(h.id) != 4 || !meta.ValidID([]byte(h.id)):
		r.options.Log.Warn(fmt.Sprintf("the Wave64 chunk %x has no equivalent in other formats, and is not kept", h.id))
	default:
		r.meta.Add(meta.Chunk{Family: r.dialect.Family, ID: h.id, Place: r.place, Data: r.form.Normalize(h.id, body)})
	}
	return nil
}

func (r *Reader) readSideInfo(size int64) error {
	if r.in.File() == nil {
		if err := r.budget.Spend(size); err != nil {
			return err
		}
	}
	if err := r.in.Skip(meta.OwnHeaderBytes); err != nil {
		return err
	}
	side, err := r.in.Section(size - meta.OwnHeaderBytes)
	r.meta.SetSideInfo(side)
	return err
}

// skipPadding passes the bytes that align the next chunk. Some writers leave
// out the byte after an odd size, and some fill it with a letter.
func (r *Reader) skipPadding(size int64) error {
	if r.dialect.Wide {
		return r.in.Skip(int64(len(r.in.Peek(int(-size & 7)))))
	}
	next := r.in.Peek(1)
	if size%2 == 0 || len(next) == 0 {
		return nil
	}
	if next[0] != 0 {
		here, unpadded := r.peekHeader(0)
		after, padded := r.peekHeader(1)
		// Read a byte early, a size takes a letter for its lowest byte in a
		// little-endian file and for its highest in a big-endian one. Read a
		// byte late, a name takes a byte of the size, which is seldom a letter.
		if unpadded && (!padded || here.id == r.dialect.AudioID || r.belongs(here, 0) && !r.belongs(after, 1)) {
			return nil
		}
	}
	return r.in.Skip(1)
}

// readTrailer accounts for whatever follows the last chunk.
func (r *Reader) readTrailer() error {
	if err := ReadID3(r.in, &r.meta, &r.budget); err != nil {
		return err
	}
	if tail := r.in.Peek(meta.ID3v1Bytes + 1); r.meta.AddID3v1(tail) || len(tail) == 0 {
		return r.in.Err()
	}
	var litter nonZero
	size, err := io.Copy(&litter, r.in)
	switch {
	case err != nil || !litter.found:
		return err
	case r.lastWasAudio && size > strayAudioBytes:
		return fmt.Errorf("%d bytes follow the audio that the header declares, so its length is probably wrong; "+
			"repair the header, for example with sox --ignore-length", size)
	}
	r.options.Log.Warn(fmt.Sprintf("the last %d bytes are neither audio nor metadata, and are not kept", size))
	return nil
}

// nonZero is a writer that notices any byte but zero.
type nonZero struct{ found bool }

func (z *nonZero) Write(p []byte) (int, error) {
	z.found = z.found || bytes.Count(p, []byte{0}) < len(p)
	return len(p), nil
}

// ReadID3 adds to m the ID3v2 tags, if any, that come next in the input.
func ReadID3(in *Input, m *meta.Metadata, budget *meta.Budget) error {
	for {
		size := meta.ID3Bytes(in.Peek(meta.ID3HeaderBytes))
		if size == 0 {
			return in.Err()
		}
		if err := budget.Spend(size); err != nil {
			return err
		}
		tag, err := in.Take(size)
		if err != nil {
			return err
		}
		m.AddID3(tag)
	}
}
