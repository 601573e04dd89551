package flac

import (
	"errors"
	"fmt"
	"io"
	"math"
	"os"
	"sync"

	"github.com/phasemill/phasemill/internal/audio"
)

// frameLength is the length of every frame that is written but the last.
const frameLength = 4096

// Encoder writes a FLAC stream, in the streamable subset if the rate and depth
// allow. Its bytes depend on the samples and metadata alone.
type Encoder struct {
	out      *output
	shape    shape
	checksum *checksum
	pipeline *pipeline[*encodeBatch]
	batch    *encodeBatch // the one being filled, or nil
	length   int64        // submitted so far
	err      error
}

var encodeBatches = sync.Pool{New: func() any { return new(encodeBatch) }}

// CheckFormat says why FLAC cannot hold a format, if it cannot.
func CheckFormat(f audio.Format) error {
	switch {
	case f.Encoding.Float:
		return errors.New("FLAC cannot hold floating-point samples; use --bits 24, or write WAV")
	case f.Encoding.Bits < MinBits || f.Encoding.Bits > MaxBits:
		return fmt.Errorf("FLAC holds %d to %d bits, not %d; use --bits 16, or write WAV", MinBits, MaxBits, f.Encoding.Bits)
	case f.Channels < 1 || f.Channels > MaxChannels:
		return fmt.Errorf("FLAC holds 1 to %d channels, not %d; write WAV", MaxChannels, f.Channels)
	case f.RateHz < 1 || f.RateHz > MaxRateHz:
		return fmt.Errorf("FLAC holds rates up to %d Hz, not %d; use --rate, or write WAV", MaxRateHz, f.RateHz)
	}
	return nil
}

// NewEncoder writes the metadata of a stream to w, less any seek table in
// blocks. The caller must end with Finish or Close.
func NewEncoder(w io.Writer, f audio.Format, blocks []Block, threads int) (*Encoder, error) {
	if err := CheckFormat(f); err != nil {
		return nil, err
	}
	e := &Encoder{shape: shape{f.RateHz, f.Channels, f.Encoding.Bits}}
	var err error
	if e.out, err = newOutput(w, streamInfo{shape: e.shape, length: max(f.Frames, 0)}, blocks); err != nil {
		return nil, err
	}
	if e.out.file != nil {
		e.checksum = newChecksum(e.shape.bits)
	}
	// The checksum comes first because coding overwrites the samples.
	depth, workers := plan(threads, f)
	e.pipeline = newPipeline(depth,
		step[*encodeBatch]{e.addToChecksum, 1},
		step[*encodeBatch]{(*encodeBatch).encode, workers})
	return e, nil
}

func (e *Encoder) addToChecksum(b *encodeBatch) error {
	if e.checksum != nil {
		e.checksum.add(&b.planes)
	}
	return nil
}

// Write encodes src, rounding to the nearest step and saturating at full scale.
func (e *Encoder) Write(src audio.Block) error {
	if src.Frames() > 0 && len(src) != e.shape.channels {
		return fmt.Errorf("%d channels written to a FLAC stream of %d", len(src), e.shape.channels)
	}
	scale := math.Ldexp(1, e.shape.bits-1)
	for done := 0; e.err == nil && done < src.Frames(); {
		if e.batch == nil {
			e.err = e.startBatch()
			continue
		}
		b := e.batch
		n := min(src.Frames()-done, b.capacity-b.length)
		for c, samples := range src {
			quantize(b.span(c, b.length, n), samples[done:done+n], scale)
		}
		done, b.length = done+n, b.length+n
		if b.length == b.capacity {
			e.submit()
		}
	}
	return e.err
}

func (e *Encoder) startBatch() error {
	if e.pipeline.full() {
		if err := e.writeOldest(); err != nil {
			return err
		}
	}
	e.batch = encodeBatches.Get().(*encodeBatch)
	e.batch.reset(e.shape, uint64(e.length/frameLength))
	return nil
}

func (e *Encoder) submit() {
	e.length += int64(e.batch.length)
	e.pipeline.submit(e.batch)
	e.batch = nil
}

func (e *Encoder) writeOldest() error {
	b, err := e.pipeline.next()
	defer encodeBatches.Put(b)
	if err != nil {
		return err
	}
	return e.out.writeFrames(b.coded.bytes(), b.frameBytes)
}

// Finish completes the stream and closes the encoder, but not the writer.
//
// If the writer is an io.WriteSeeker and io.ReaderAt that can seek, Finish
// rewrites the metadata with the length, the MD5, a seek table, and blocks in
// place of those given to NewEncoder. Otherwise the first metadata stands.
func (e *Encoder) Finish(blocks []Block) error {
	defer e.Close()
	if e.err == nil && e.batch != nil {
		e.submit()
	}
	for e.err == nil && !e.pipeline.empty() {
		e.err = e.writeOldest()
	}
	if e.err != nil {
		return e.err
	}
	if e.out.file != nil {
		return e.out.rewriteMetadata(e.length, e.checksum.sum(), blocks)
	}
	if stated := e.out.info.length; stated > 0 && stated != e.length {
		return fmt.Errorf("the FLAC header states %d samples, but %d were written to a stream that cannot seek", stated, e.length)
	}
	return nil
}

// Close abandons a stream that is not finished, and otherwise does nothing.
func (e *Encoder) Close() error {
	e.pipeline.stop(&encodeBatches)
	if e.batch != nil {
		encodeBatches.Put(e.batch)
	}
	e.batch, e.err = nil, os.ErrClosed
	return nil
}
