package file

import (
	"bytes"
	"fmt"
	"io"
	"slices"

	"github.com/phasemill/phasemill/internal/audio"
	"github.com/phasemill/phasemill/internal/audio/aiff"
	"github.com/phasemill/phasemill/internal/audio/flac"
	"github.com/phasemill/phasemill/internal/audio/iff"
	"github.com/phasemill/phasemill/internal/audio/meta"
	"github.com/phasemill/phasemill/internal/audio/wav"
	"github.com/phasemill/phasemill/internal/stage"
)

type flacWriter struct {
	*flac.Encoder
	format audio.Format
	frames int64
	log    *stage.Log
	// piped is set if the first blocks are the ones that will stand.
	piped bool
	first []flac.Block
}

func newFLACWriter(w io.Writer, f audio.Format, m meta.Metadata, o Options) (*flacWriter, error) {
	if err := flac.CheckFormat(f); err != nil {
		return nil, err
	}
	seeker, _ := iff.Seekable(w)
	_, readable := w.(io.ReaderAt)
	fw := &flacWriter{format: f, log: o.Log, piped: seeker == nil || !readable}
	blocks, err := fw.blocks(m)
	if err != nil {
		return nil, err
	}
	if fw.piped {
		fw.first = blocks
	}
	fw.Encoder, err = flac.NewEncoder(w, f, blocks, o.Threads)
	return fw, err
}

func (w *flacWriter) Write(b audio.Block) error {
	w.frames += int64(b.Frames())
	return w.Encoder.Write(b)
}

func (w *flacWriter) Finish(m meta.Metadata) error {
	defer w.Close()
	if !w.piped {
		w.format.Frames = w.frames
	}
	blocks, err := w.blocks(m)
	if err != nil {
		return err
	}
	if w.piped && !slices.EqualFunc(blocks, w.first, sameBlock) {
		if m.SideInfo() != nil && !slices.ContainsFunc(w.first, isSideInfoBlock) {
			return iff.ErrLateSideInfo
		}
		w.log.Warn("the final metadata was known too late to go into a pipe; write to a file to keep it")
	}
	return w.Encoder.Finish(blocks)
}

func sameBlock(a, b flac.Block) bool { return a.Type == b.Type && bytes.Equal(a.Data, b.Data) }

func isSideInfoBlock(b flac.Block) bool {
	return b.Type == meta.BlockApplication && bytes.HasPrefix(b.Data, []byte(sideInfoPrefix))
}

func (w *flacWriter) blocks(m meta.Metadata) ([]flac.Block, error) {
	f := w.format
	m.TakeTag(meta.MaskKey)
	if f.Mask != flac.DefaultMask(f.Channels) && (f.Mask != 0 || f.Channels > 2) {
		m.AddTags(meta.Tag{Key: meta.MaskKey, Value: fmt.Sprintf("0x%04X", f.Mask)})
	}
	var blocks []flac.Block
	foreign := make(map[meta.Family][]meta.Chunk)
	for _, c := range m.For(meta.FLAC, f.RateHz, w.log) {
		switch {
		case c.Family != meta.FLAC:
			foreign[c.Family] = append(foreign[c.Family], c)
		case c.ID == meta.OwnID:
			blocks = appendApplication(blocks, meta.OwnID, c.Data)
		case len(c.Data) > flac.MaxBlockBytes:
			w.log.Warn("a picture or the tags are past FLAC's limit of 16 MiB, so players will not show them")
		default:
			blocks = append(blocks, flac.Block{Type: c.BlockType(), Data: c.Data})
		}
	}
	f.Frames = max(f.Frames, 0)
	blocks, err := appendOutline(blocks, riffApplication, wav.Envelope{Format: f}, foreign[meta.RIFF], f.Frames)
	if err != nil {
		return nil, err
	}
	if blocks, err = appendOutline(blocks, aiffApplication, aiff.Envelope{Format: f}, foreign[meta.AIFF], f.Frames); err != nil {
		return nil, err
	}
	return appendSideInfo(blocks, m.SideInfo())
}

func appendOutline(blocks []flac.Block, application string, e iff.Envelope, chunks []meta.Chunk, frames int64) ([]flac.Block, error) {
	if len(chunks) == 0 {
		return blocks, nil
	}
	pieces, err := iff.Outline(e, chunks, frames)
	if err != nil { // too long for AIFF, but the chunks can still be carried
		pieces, err = iff.Outline(e, chunks, 0)
	}
	for _, piece := range pieces {
		blocks = appendApplication(blocks, application, piece)
	}
	return blocks, err
}

// appendApplication stores data in as many blocks as it takes.
func appendApplication(blocks []flac.Block, application string, data []byte) []flac.Block {
	for part := range slices.Chunk(data, flac.MaxBlockBytes-len(application)) {
		blocks = append(blocks, flac.Block{Type: meta.BlockApplication, Data: append([]byte(application), part...)})
	}
	return blocks
}

func appendSideInfo(blocks []flac.Block, side *io.SectionReader) ([]flac.Block, error) {
	if side == nil {
		return blocks, nil
	}
	for left := side.Size(); ; {
		data := make([]byte, min(int64(len(sideInfoPrefix))+left, flac.MaxBlockBytes))
		n, err := io.ReadFull(side, data[copy(data, sideInfoPrefix):])
		if err != nil {
			return nil, fmt.Errorf("reading the side information: %w", err)
		}
		blocks = append(blocks, flac.Block{Type: meta.BlockApplication, Data: data})
		if left -= int64(n); left == 0 {
			return blocks, nil
		}
	}
}
