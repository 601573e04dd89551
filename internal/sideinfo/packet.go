package sideinfo

import (
	"bufio"
	"encoding/binary"
	"errors"
	"fmt"
	"hash/crc32"
	"io"
	"slices"
)

const (
	maxPacketBytes = 1 << 16
	// dataPacketBytes keeps the framing to 0.15% of the data.
	dataPacketBytes = 4096
)

// A packet is a varint of twice its payload's length, plus one for the last
// packet; the payload; and the CRC-32 of every tag and payload so far, so that
// a lost, repeated or swapped packet shows too.

type packetWriter struct {
	dst    io.Writer
	crc    uint32
	buffer []byte
	bytes  int64
	err    error
}

func (w *packetWriter) write(data []byte) {
	if w.err == nil {
		_, w.err = w.dst.Write(data)
		w.bytes += int64(len(data))
	}
}

func (w *packetWriter) put(payload []byte, last bool) {
	b := binary.AppendUvarint(w.buffer[:0], uint64(len(payload))<<1|uint64(bitOf(last)))
	b = append(b, payload...)
	w.crc = crc32.Update(w.crc, crc32.IEEETable, b)
	w.buffer = binary.LittleEndian.AppendUint32(b, w.crc)
	w.write(w.buffer)
}

type packetReader struct {
	src    *bufio.Reader
	crc    uint32
	buffer []byte
	bytes  int64
}

// openPackets reads the magic number and the header.
func openPackets(src io.Reader) (*packetReader, Header, error) {
	r := &packetReader{src: bufio.NewReader(src), bytes: int64(len(magic))}
	var start [len(magic)]byte
	switch n, err := io.ReadFull(r.src, start[:]); {
	case errors.Is(err, io.EOF):
		return nil, Header{}, ErrNone
	case string(start[:n]) != magic[:n]:
		return nil, Header{}, Damaged("it does not begin as side information does")
	case err != nil:
		return nil, Header{}, readError(err)
	}
	payload, last, err := r.next()
	if err != nil {
		return nil, Header{}, err
	}
	h, err := parseHeader(payload)
	if err == nil && last {
		err = Damaged("it has only a header")
	}
	return r, h, err
}

// next returns a checked payload, which is good until the next call.
func (r *packetReader) next() (payload []byte, last bool, err error) {
	// The shortest packet is longer than the longest tag.
	const maxTagBytes = 3
	start, err := r.src.Peek(maxTagBytes)
	if err != nil {
		return nil, false, readError(err)
	}
	tag, tagBytes := binary.Uvarint(start)
	if tagBytes <= 0 || tag>>1 > maxPacketBytes {
		return nil, false, Damaged(fmt.Sprintf("the packet at byte %d has an impossible length", r.bytes))
	}
	end := tagBytes + int(tag>>1)
	r.buffer = slices.Grow(r.buffer[:0], end+crc32.Size)[:end+crc32.Size]
	if _, err := io.ReadFull(r.src, r.buffer); err != nil {
		return nil, false, readError(err)
	}
	r.crc = crc32.Update(r.crc, crc32.IEEETable, r.buffer[:end])
	if r.crc != binary.LittleEndian.Uint32(r.buffer[end:]) {
		return nil, false, Damaged(fmt.Sprintf("the packet at byte %d fails its checksum", r.bytes))
	}
	r.bytes += int64(len(r.buffer))
	return r.buffer[tagBytes:end], tag&1 == 1, nil
}

// skipToTrailer checks the remaining packets, and returns the last.
func (r *packetReader) skipToTrailer() (trailer, error) {
	for {
		payload, last, err := r.next()
		if err != nil {
			return trailer{}, err
		}
		if last {
			return parseTrailer(payload)
		}
	}
}

func readError(err error) error {
	if errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF) {
		return Damaged("it is cut short")
	}
	return fmt.Errorf("reading the side information: %w", err)
}
