package flac

import (
	"errors"
	"io"
	"math"
	"os"
	"sync"

	"github.com/phasemill/phasemill/internal/audio"
)

var errMD5 = errors.New("the audio does not match the MD5 checksum in the FLAC header; restore the file from a backup")

// Decoder is an audio.Source that reads a FLAC stream. It reports damage no
// later than the Read that would return the last sample.
//
// Batches of frames pass through three steps. Parsing is serial, since only the
// end of a frame shows where the next starts, but it takes a fraction of the
// time of the MD5, which is serial too. Prediction, between them, is parallel.
type Decoder struct {
	info     streamInfo
	blocks   []Block
	parser   *parser
	checksum *checksum
	pipeline *pipeline[*decodeBatch]
	batch    *decodeBatch // the one being read
	used     int          // of its length
	err      error
}

var decodeBatches = sync.Pool{New: func() any { return new(decodeBatch) }}

// NewDecoder reads the metadata of a stream that starts with "fLaC" or with a
// frame. With more than one thread, it reads ahead from r in the background
// between the first Read and Close.
func NewDecoder(r io.Reader, threads int) (*Decoder, error) {
	start, err := readStart(r)
	if err != nil {
		return nil, err
	}
	d := &Decoder{info: start.info}
	if start.moreBlocks {
		if d.blocks, err = readBlocks(r); err != nil {
			return nil, err
		}
	}
	if d.info.hasMD5() {
		d.checksum = newChecksum(d.info.bits)
	}
	d.parser = &parser{info: d.info, in: newInput(r, start.audio)}
	depth, workers := plan(threads, d.Format())
	d.pipeline = newPipeline(depth,
		step[*decodeBatch]{d.parser.parse, 1},
		step[*decodeBatch]{(*decodeBatch).restore, workers},
		step[*decodeBatch]{d.verify, 1})
	return d, nil
}

// Format describes the stream. Its mask is the default for the channel count.
func (d *Decoder) Format() audio.Format { return d.info.format() }

// Blocks returns the metadata in the order of the file.
func (d *Decoder) Blocks() []Block { return d.blocks }

// Read implements audio.Source.
func (d *Decoder) Read(dst audio.Block) (int, error) {
	scale := math.Ldexp(1, 1-d.info.bits)
	done := 0
	for d.err == nil && done < dst.Frames() {
		if d.batch == nil || d.used == d.batch.length {
			d.err = d.advance()
			continue
		}
		n := min(dst.Frames()-done, d.batch.length-d.used)
		for c, samples := range dst {
			toFloat(samples[done:done+n], d.batch.span(c, d.used, n), scale)
		}
		done, d.used = done+n, d.used+n
	}
	if done > 0 && errors.Is(d.err, io.EOF) {
		return done, nil
	}
	if d.err != nil {
		return 0, d.err
	}
	return done, nil
}

// advance trades the batch that has been read for the next.
func (d *Decoder) advance() (err error) {
	if d.batch != nil {
		if d.batch.last {
			return io.EOF
		}
		d.pipeline.submit(d.batch)
	}
	for !d.pipeline.full() {
		d.pipeline.submit(decodeBatches.Get().(*decodeBatch))
	}
	d.batch, err = d.pipeline.next()
	d.used = 0
	return err
}

func (d *Decoder) verify(b *decodeBatch) error {
	if d.checksum == nil {
		return nil
	}
	d.checksum.add(&b.planes)
	if b.last && d.checksum.sum() != d.info.md5 {
		return errMD5
	}
	return nil
}

// Close stops the decoder, after any read of the underlying reader that is
// under way. It does not close that reader.
func (d *Decoder) Close() error {
	d.pipeline.stop(&decodeBatches)
	d.parser.in.release()
	if d.batch != nil {
		decodeBatches.Put(d.batch)
	}
	d.batch, d.err = nil, os.ErrClosed
	return nil
}
