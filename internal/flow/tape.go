package flow

import (
	"errors"
	"fmt"
	"io"
	"unsafe"

	"github.com/phasemill/phasemill/internal/atomicfile"
	"github.com/phasemill/phasemill/internal/audio"
)

// Tape holds a stream exactly, in a scratch file, to be played back once.
//
// The file is a row of chunks of BlockFrames, each [channel][frame] in the
// machine's own float64, so that nothing is converted on the way in or out.
type Tape struct {
	file     *atomicfile.File
	format   audio.Format
	chunk    int64 // frames
	recorded int64
	played   int64
}

// NewTape returns an empty tape, kept in dir.
func NewTape(dir string, format audio.Format) (*Tape, error) {
	file, err := atomicfile.Scratch(dir)
	if err != nil {
		return nil, fmt.Errorf("making a temporary file: %w", err)
	}
	return &Tape{file: file, format: format, chunk: int64(BlockFrames(format.Channels))}, nil
}

// Record adds a block to the end.
func (t *Tape) Record(b audio.Block) error {
	if err := t.transfer(t.file.WriteAt, b, b.Frames(), t.recorded); err != nil {
		return fmt.Errorf("keeping the audio for a second pass: %w", err)
	}
	t.recorded += int64(b.Frames())
	return nil
}

// Format is that of the recorded stream, with the length so far.
func (t *Tape) Format() audio.Format {
	format := t.format
	format.Frames = t.recorded
	return format
}

// Read plays the tape.
func (t *Tape) Read(dst audio.Block) (int, error) {
	if t.played == t.recorded {
		return 0, io.EOF
	}
	n := int(min(int64(dst.Frames()), t.recorded-t.played))
	if err := t.transfer(t.file.ReadAt, dst, n, t.played); err != nil {
		// Not wrapped: an io.EOF from the file must not pass for the stream's end.
		return 0, errors.New("reading the audio back for a second pass: " + err.Error())
	}
	t.played += int64(n)
	return n, nil
}

// Close deletes the recording.
func (t *Tape) Close() error {
	t.file.Discard()
	return nil
}

// transfer moves the first frames of b to or from the tape, starting at frame at.
func (t *Tape) transfer(move func([]byte, int64) (int, error), b audio.Block, frames int, at int64) error {
	const sampleBytes = 8
	for done := 0; done < frames; {
		chunk, within := at/t.chunk, at%t.chunk
		n := min(frames-done, int(t.chunk-within))
		for c, samples := range b {
			raw := unsafe.Slice((*byte)(unsafe.Pointer(&samples[done])), n*sampleBytes)
			index := (chunk*int64(len(b))+int64(c))*t.chunk + within
			if _, err := move(raw, index*sampleBytes); err != nil {
				return err
			}
		}
		done, at = done+n, at+int64(n)
	}
	return nil
}
