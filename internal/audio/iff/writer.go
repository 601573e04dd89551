package iff

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"slices"

	"github.com/phasemill/phasemill/internal/audio"
	"github.com/phasemill/phasemill/internal/audio/meta"
	"github.com/phasemill/phasemill/internal/audio/pcm"
	"github.com/phasemill/phasemill/internal/stage"
)

// Envelope is the part of writing that differs between containers.
type Envelope interface {
	Dialect() Dialect
	Codec() pcm.Codec
	// Head returns all that comes before the first sample, or an error if the
	// container cannot hold so much. Frames may be audio.UnknownLength, and
	// tailBytes is the size of the chunks after the audio. The head's length
	// depends on neither.
	Head(chunks []meta.Chunk, frames, tailBytes int64) ([]byte, error)
}

// ErrLateSideInfo is returned when side information has nowhere to go.
var ErrLateSideInfo = errors.New("side information cannot be added to this stream once the audio is written; write to a file instead")

// Writer writes a WAV or AIFF file from start to end. It goes back only if the
// length or the metadata turn out different from what was announced.
type Writer struct {
	envelope Envelope
	out      *pcm.Encoder
	seeker   io.WriteSeeker // nil for a pipe
	start    int64
	log      *stage.Log

	channels, rateHz  int
	announced, frames int64
	head              []byte
	early             []meta.Chunk // the metadata in head
}

// Seekable returns w and its position if it can seek, and otherwise nil.
func Seekable(w io.Writer) (io.WriteSeeker, int64) {
	if seeker, ok := w.(io.WriteSeeker); ok {
		if at, err := seeker.Seek(0, io.SeekCurrent); err == nil {
			return seeker, at
		}
	}
	return nil, 0
}

// NewWriter starts a file.
func NewWriter(w io.Writer, e Envelope, f audio.Format, m meta.Metadata, log *stage.Log) (*Writer, error) {
	wr := &Writer{envelope: e, out: pcm.NewEncoder(w, e.Codec()), log: log, channels: f.Channels, rateHz: f.RateHz, announced: f.Frames}
	wr.seeker, wr.start = Seekable(w)
	var late []meta.Chunk
	for _, c := range m.For(e.Dialect().Family, f.RateHz, log) {
		if wr.seeker == nil && c.Place == meta.AfterAudio {
			c.Place = meta.BeforeAudio // what reads a pipe stops at the end of the audio
		}
		if c.Place == meta.AfterAudio {
			late = append(late, c)
		} else {
			wr.early = append(wr.early, c)
		}
	}
	var err error
	if wr.head, err = e.Head(wr.early, f.Frames, tailBytes(late, m.SideInfo())); err != nil {
		return nil, err
	}
	_, err = wr.out.Write(wr.head)
	return wr, err
}

func tailBytes(chunks []meta.Chunk, side *io.SectionReader) int64 {
	var total int64
	for _, c := range chunks {
		total += 8 + Even(int64(len(c.Data)))
	}
	if side != nil {
		total += 8 + Even(meta.OwnHeaderBytes+side.Size())
	}
	return total
}

// Even returns the size of a chunk's body with its padding.
func Even(size int64) int64 { return size + size&1 }

func (w *Writer) audioBytes() int64 { return w.frames * int64(w.channels*w.envelope.Codec().Bytes) }

// Write appends the frames of b.
func (w *Writer) Write(b audio.Block) error {
	before := w.audioBytes()
	w.frames += int64(b.Frames())
	if w.seeker != nil && before>>32 != w.audioBytes()>>32 {
		// A stream that outgrows its container fails now, and not hours later.
		if _, err := w.envelope.Head(w.early, w.frames, 0); err != nil {
			return err
		}
	}
	return w.out.Encode(b)
}

// Finish writes the final metadata and completes the file.
func (w *Writer) Finish(m meta.Metadata) error {
	if w.announced != audio.UnknownLength && w.frames != w.announced {
		return fmt.Errorf("%d frames were written of the %d that were announced", w.frames, w.announced)
	}
	late := w.settle(m.For(w.envelope.Dialect().Family, w.rateHz, w.log))
	if w.seeker == nil && w.announced == audio.UnknownLength {
		// Whatever followed would be taken for audio.
		if m.SideInfo() != nil {
			return ErrLateSideInfo
		}
		for _, c := range late {
			w.warnTooLate(c)
		}
		return w.out.Flush()
	}
	head, err := w.envelope.Head(w.early, w.frames, tailBytes(late, m.SideInfo()))
	if err != nil {
		return err
	}
	if err := w.writeTail(late, m.SideInfo()); err != nil {
		return err
	}
	if w.seeker == nil || bytes.Equal(head, w.head) {
		return nil
	}
	return w.rewriteHead(head)
}

// settle brings the early chunks up to date without moving any, and returns
// the final chunks that found no room among them.
func (w *Writer) settle(final []meta.Chunk) []meta.Chunk {
	claim := func(match func(meta.Chunk) bool) (data []byte, ok bool) {
		i := slices.IndexFunc(final, match)
		if i < 0 {
			return nil, false
		}
		data = final[i].Data
		final = slices.Delete(final, i, i+1)
		return data, true
	}
	var stale []*meta.Chunk
	for i, old := range w.early {
		if _, ok := claim(old.Equal); !ok {
			stale = append(stale, &w.early[i])
		}
	}
	for _, old := range stale {
		data, ok := claim(func(c meta.Chunk) bool { return c.ID == old.ID && len(c.Data) == len(old.Data) })
		switch {
		case w.seeker == nil:
			w.warnTooLate(*old)
		case ok:
			old.Data = data
		default:
			old.ID, old.Data = w.envelope.Dialect().FillerID, make([]byte, len(old.Data))
		}
	}
	return final
}

func (w *Writer) warnTooLate(c meta.Chunk) {
	w.log.Warn(fmt.Sprintf("the final form of %s was known too late to go into a pipe; write to a file to keep it", c))
}

func (w *Writer) writeTail(chunks []meta.Chunk, side *io.SectionReader) error {
	d := w.envelope.Dialect()
	tail := make([]byte, w.audioBytes()%2)
	for _, c := range chunks {
		tail = d.AppendChunk(tail, c.ID, c.Data)
	}
	var rest io.Reader = bytes.NewReader(tail)
	if side != nil {
		size := meta.OwnHeaderBytes + side.Size()
		if size > 1<<32-2 {
			return errors.New("the side information is past 4 GiB; store it with --sidecar")
		}
		tail = append(d.AppendHeader(tail, meta.OwnID, uint32(size)), meta.SideInfoHeader...)
		rest = io.MultiReader(bytes.NewReader(tail), side, bytes.NewReader(make([]byte, size%2)))
	}
	if _, err := io.Copy(w.out, rest); err != nil {
		return err
	}
	return w.out.Flush()
}

func (w *Writer) rewriteHead(head []byte) error {
	end, err := w.seeker.Seek(0, io.SeekCurrent)
	if err != nil {
		return err
	}
	if _, err := w.seeker.Seek(w.start, io.SeekStart); err != nil {
		return err
	}
	if _, err := w.seeker.Write(head); err != nil {
		return err
	}
	_, err = w.seeker.Seek(end, io.SeekStart)
	return err
}

// Close abandons a file that is not finished. There is nothing to stop.
func (w *Writer) Close() error { return nil }
