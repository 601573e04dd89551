package flac

import (
	"bytes"
	"encoding/binary"
	"io"
	"sync"
)

const (
	inputBytes    = 256 << 10
	maxFrameBytes = 1 << 24 // what STREAMINFO can state; eight times a frame of raw samples
)

// input is a window on the stream, wide enough for a whole frame.
type input struct {
	r          io.Reader
	pooled     *inputBuffer
	buf        []byte // the last readAhead bytes are never filled
	start, end int
	eof        bool
}

type inputBuffer [inputBytes + readAhead]byte

var inputBuffers = sync.Pool{New: func() any { return new(inputBuffer) }}

// newInput returns a window on first followed by r.
func newInput(r io.Reader, first []byte) input {
	in := input{r: r, pooled: inputBuffers.Get().(*inputBuffer)}
	in.buf = in.pooled[:]
	in.end = copy(in.buf, first)
	return in
}

func (in *input) release() {
	if in.pooled != nil {
		inputBuffers.Put(in.pooled)
	}
	*in = input{}
}

func (in *input) bytes() []byte { return in.buf[in.start:in.end] }

func (in *input) bits() bitReader {
	return bitReader{data: in.buf[in.start:], end: 8 * (in.end - in.start)}
}

// need makes the window at least n bytes wide, unless the stream ends first.
func (in *input) need(n int) error {
	held := in.bytes()
	if len(held) >= n || in.eof {
		return nil
	}
	if n > len(in.buf)-readAhead {
		in.buf = make([]byte, 2*n+readAhead)
	}
	in.start, in.end = 0, copy(in.buf, held)
	got, err := io.ReadAtLeast(in.r, in.buf[in.end:len(in.buf)-readAhead], n-in.end)
	in.end += got
	if in.eof = isEOF(err); in.eof {
		return nil
	}
	return err
}

// atTag reports whether a tag stands where the next frame would.
func (in *input) atTag() (bool, error) {
	const apeMagic, apeFooterBytes, id3v1Bytes = "APETAGEX", 32, 128
	for _, magic := range []string{"TAG", "ID3", apeMagic} {
		if bytes.HasPrefix(in.bytes(), []byte(magic)) {
			return true, nil
		}
	}
	// An APE tag may have only a footer, which states the size of the whole.
	if err := in.need(inputBytes); err != nil {
		return false, err
	}
	rest := in.bytes()
	for _, size := range []int{len(rest), len(rest) - id3v1Bytes} {
		if size < apeFooterBytes {
			break
		}
		footer := rest[size-apeFooterBytes:]
		if bytes.HasPrefix(footer, []byte(apeMagic)) && binary.LittleEndian.Uint32(footer[12:]) == uint32(size) {
			return true, nil
		}
	}
	return false, nil
}
