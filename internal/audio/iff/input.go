package iff

import (
	"bytes"
	"errors"
	"io"
	"slices"
)

// windowBytes is how far Input reads ahead: enough for most headers at once.
const windowBytes = 4096

// Input is a file or a pipe that can be looked into before it is read.
type Input struct {
	file   *io.SectionReader // nil for a pipe
	pipe   io.Reader
	pos    int64
	window []byte        // read ahead from pos
	taken  *bytes.Buffer // all that has come from the pipe, until Commit
	err    error         // what ended the reading ahead
}

// FileInput reads a file.
func FileInput(file *io.SectionReader) *Input { return &Input{file: file} }

// PipeInput reads a stream that cannot seek.
func PipeInput(pipe io.Reader) *Input { return &Input{pipe: pipe, taken: new(bytes.Buffer)} }

// File returns the file, or nil for a pipe.
func (in *Input) File() *io.SectionReader { return in.file }

// Pos returns the offset of the next byte.
func (in *Input) Pos() int64 { return in.pos }

// Left returns the number of bytes still to come in a file.
func (in *Input) Left() int64 { return in.file.Size() - in.pos }

// Replay returns the input from its first byte. It is for use before Commit.
func (in *Input) Replay() io.Reader {
	if in.file != nil {
		return io.NewSectionReader(in.file, 0, in.file.Size())
	}
	return io.MultiReader(in.taken, in.pipe)
}

// Commit gives up Replay, so that memory does not grow with the audio.
func (in *Input) Commit() { in.taken = nil }

// Err returns the failure, if any, that made Peek come short.
func (in *Input) Err() error {
	if errors.Is(in.err, io.EOF) {
		return nil
	}
	return in.err
}

// Peek returns the next n bytes, or as many as there are, and stays in place.
func (in *Input) Peek(n int) []byte {
	for len(in.window) < n && in.err == nil {
		have := len(in.window)
		in.window = slices.Grow(in.window, max(n-have, windowBytes))
		var got int
		got, in.err = in.fetch(in.window[have:cap(in.window)], in.pos+int64(have))
		in.window = in.window[:have+got]
	}
	return in.window[:min(n, len(in.window))]
}

func (in *Input) fetch(p []byte, at int64) (int, error) {
	if in.file != nil {
		return in.file.ReadAt(p, at)
	}
	n, err := in.pipe.Read(p)
	if in.taken != nil {
		in.taken.Write(p[:n])
	}
	return n, err
}

// Read goes straight to the file or pipe once the window is empty.
func (in *Input) Read(p []byte) (n int, err error) {
	switch {
	case len(in.window) > 0:
		n = copy(p, in.window)
		in.window = in.window[n:]
	case in.err != nil:
		err = in.err
	default:
		n, err = in.fetch(p, in.pos)
	}
	in.pos += int64(n)
	return n, err
}

// MoveTo goes to an offset in a file.
func (in *Input) MoveTo(pos int64) {
	if ahead := pos - in.pos; ahead >= 0 && ahead <= int64(len(in.window)) {
		in.window = in.window[ahead:]
	} else {
		in.window, in.err = nil, nil
	}
	in.pos = pos
}

// Skip passes over n bytes.
func (in *Input) Skip(n int64) error {
	if in.file == nil {
		_, err := io.CopyN(io.Discard, in, n)
		return cutShort(err)
	}
	if n > in.Left() {
		return errCutShort
	}
	in.MoveTo(in.pos + n)
	return nil
}

// Take returns the next n bytes. Memory is claimed only for bytes that exist.
func (in *Input) Take(n int64) ([]byte, error) {
	if in.file == nil {
		var data bytes.Buffer
		_, err := io.CopyN(&data, in, n)
		return data.Bytes(), cutShort(err)
	}
	if n > in.Left() {
		return nil, errCutShort
	}
	data := make([]byte, n)
	_, err := io.ReadFull(in, data)
	return data, cutShort(err)
}

// Section passes over n bytes, and returns a way to read them later. Those of
// a file stay where they are.
func (in *Input) Section(n int64) (*io.SectionReader, error) {
	if in.file != nil {
		section := io.NewSectionReader(in.file, in.pos, n)
		return section, in.Skip(n)
	}
	data, err := in.Take(n)
	return io.NewSectionReader(bytes.NewReader(data), 0, n), err
}

func cutShort(err error) error {
	if errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF) {
		return errCutShort
	}
	return err
}
