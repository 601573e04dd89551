package flac

import (
	"crypto/md5"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"slices"
)

const (
	// paddingBytes lets tags grow without the audio having to move.
	paddingBytes = 4096

	seekPointBytes  = 18
	maxSeekPoints   = 512
	seekStepSeconds = 10
)

// file is a writer whose metadata can be rewritten.
type file interface {
	io.WriteSeeker
	io.ReaderAt
}

// output lays out a stream: metadata, room to spare, then frames.
type output struct {
	w             io.Writer
	file          file  // w, or nil if that cannot seek
	origin        int64 // of the stream in the file
	info          streamInfo
	metadataBytes int
	audioBytes    int64
	frames        int64
	seekStep      int64   // in frames
	seekOffsets   []int64 // of every seekStep-th frame, from the first
}

func newOutput(w io.Writer, info streamInfo, blocks []Block) (*output, error) {
	o := &output{w: w, info: info, seekStep: int64(max(1, seekStepSeconds*info.rateHz/frameLength))}
	blocks, err := writableBlocks(blocks)
	if err != nil {
		return nil, err
	}
	spare := paddingBytes
	if f, ok := w.(file); ok {
		if origin, err := f.Seek(0, io.SeekCurrent); err == nil {
			o.file, o.origin = f, origin
			spare += o.seekTableRoom()
		}
	}
	o.metadataBytes = metadataSize(blocks) + spare
	_, err = w.Write(o.metadata(blocks))
	return o, err
}

// seekTableRoom returns the bytes that the seek table is expected to take.
func (o *output) seekTableRoom() int {
	points := int64(maxSeekPoints)
	if o.info.length > 0 {
		points = min(points, o.info.length/frameLength/o.seekStep+1)
	}
	return blockHeadBytes + int(points)*seekPointBytes
}

// writableBlocks returns blocks less those that the encoder makes itself.
func writableBlocks(blocks []Block) ([]Block, error) {
	var kept []Block
	for _, b := range blocks {
		switch {
		case b.Type == typeStreamInfo || b.Type == typePadding || b.Type == typeSeekTable:
		case b.Type >= typeForbidden:
			return nil, fmt.Errorf("FLAC has no metadata block of type %d", b.Type)
		case len(b.Data) > MaxBlockBytes:
			return nil, fmt.Errorf("a metadata block of %d bytes passes FLAC's limit of 16 MiB; write WAV", len(b.Data))
		default:
			kept = append(kept, b)
		}
	}
	return kept, nil
}

// metadataSize returns the bytes before the first frame if there is no padding.
func metadataSize(blocks []Block) int {
	size := len(signature) + blockHeadBytes + streamInfoBytes
	for _, b := range blocks {
		size += blockHeadBytes + len(b.Data)
	}
	return size
}

// metadata returns all that precedes the first frame. The blocks must leave
// room for at least an empty block of padding.
func (o *output) metadata(blocks []Block) []byte {
	b := append(make([]byte, 0, o.metadataBytes), signature...)
	b = o.info.appendTo(appendUint24(append(b, typeStreamInfo), streamInfoBytes))
	for _, block := range blocks {
		b = append(appendUint24(append(b, block.Type), len(block.Data)), block.Data...)
	}
	for o.metadataBytes-len(b) > MaxBlockBytes {
		const part = MaxBlockBytes / 2
		b = appendUint24(append(b, typePadding), part)
		b = b[:len(b)+part]
	}
	b = appendUint24(append(b, typePadding|lastBlockFlag), o.metadataBytes-len(b)-blockHeadBytes)
	return b[:o.metadataBytes]
}

// writeFrames writes data, which is frames of the given sizes.
func (o *output) writeFrames(data []byte, sizes []int) error {
	for _, size := range sizes {
		if o.frames%o.seekStep == 0 {
			o.addSeekPoint()
		}
		if o.frames == 0 || size < o.info.minFrameBytes {
			o.info.minFrameBytes = size
		}
		o.info.maxFrameBytes = max(o.info.maxFrameBytes, size)
		o.frames, o.audioBytes = o.frames+1, o.audioBytes+int64(size)
	}
	_, err := o.w.Write(data)
	return err
}

// addSeekPoint notes the coming frame. A full table drops every other point.
func (o *output) addSeekPoint() {
	if len(o.seekOffsets) == maxSeekPoints {
		for i := range maxSeekPoints / 2 {
			o.seekOffsets[i] = o.seekOffsets[2*i]
		}
		o.seekOffsets, o.seekStep = o.seekOffsets[:maxSeekPoints/2], 2*o.seekStep
	}
	o.seekOffsets = append(o.seekOffsets, o.audioBytes)
}

func (o *output) seekTable() Block {
	var b []byte
	for i, offset := range o.seekOffsets {
		first := int64(i) * o.seekStep * frameLength
		b = binary.BigEndian.AppendUint64(b, uint64(first))
		b = binary.BigEndian.AppendUint64(b, uint64(offset))
		b = binary.BigEndian.AppendUint16(b, uint16(min(frameLength, o.info.length-first)))
	}
	return Block{typeSeekTable, b}
}

// rewriteMetadata puts in what is known only at the end, and leaves the file's
// position at the end of the stream.
func (o *output) rewriteMetadata(length int64, sum [md5.Size]byte, blocks []Block) error {
	o.info.length, o.info.md5 = length, sum
	blocks, err := writableBlocks(blocks)
	if err != nil {
		return err
	}
	if len(o.seekOffsets) > 0 {
		blocks = slices.Insert(blocks, 0, o.seekTable())
	}
	if size := metadataSize(blocks); size+blockHeadBytes > o.metadataBytes {
		if err := o.moveAudio(size + paddingBytes); err != nil {
			return fmt.Errorf("making room for FLAC metadata: %w", err)
		}
	}
	if err := o.writeAt(o.metadata(blocks), o.origin); err != nil {
		return err
	}
	_, err = o.file.Seek(o.origin+int64(o.metadataBytes)+o.audioBytes, io.SeekStart)
	return err
}

// moveAudio moves the frames up, last first, to follow that much metadata.
func (o *output) moveAudio(metadataBytes int) error {
	from, to := o.origin+int64(o.metadataBytes), o.origin+int64(metadataBytes)
	buf := make([]byte, min(o.audioBytes, 1<<20))
	for left := o.audioBytes; left > 0; {
		part := buf[:min(left, int64(len(buf)))]
		left -= int64(len(part))
		if n, err := o.file.ReadAt(part, from+left); n < len(part) {
			return err
		}
		if err := o.writeAt(part, to+left); err != nil {
			return err
		}
	}
	o.metadataBytes = metadataBytes
	return nil
}

func (o *output) writeAt(data []byte, offset int64) error {
	if _, err := o.file.Seek(offset, io.SeekStart); err != nil {
		return err
	}
	if _, err := o.file.Write(data); err != nil {
		return err
	}
	end, err := o.file.Seek(0, io.SeekCurrent)
	if err == nil && end != offset+int64(len(data)) {
		return errors.New("cannot complete a FLAC file that is open for appending; redirect with > rather than >>")
	}
	return err
}
