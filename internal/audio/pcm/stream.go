package pcm

import (
	"errors"
	"fmt"
	"io"
	"slices"
	"sync"

	"github.com/phasemill/phasemill/internal/audio"
)

const (
	// Bytes move in pieces that stay in the level-2 cache between the system
	// call and the conversion, yet make the call's own cost small.
	pieceBytes = 128 << 10
	// slackBytes lets a vector load or store run past the last sample.
	slackBytes = 16
)

type piece [pieceBytes + slackBytes]byte

// pieces spares a catalogue of short files from clearing new memory for each.
var pieces = sync.Pool{New: func() any { return new(piece) }}

// ErrTruncated is wrapped by every error about a file that ends too soon.
var ErrTruncated = errors.New("the file is truncated")

// Truncated returns the error for audio that ends after got frames of want.
func Truncated(got, want int64) error {
	return fmt.Errorf("%w: it holds %d of its %d frames; copy or export it again", ErrTruncated, got, want)
}

// Decoder reads interleaved samples. It reads no byte past the last frame.
type Decoder struct {
	r      io.Reader
	codec  Codec
	frames int64 // or audio.UnknownLength
	next   int64
}

// NewDecoder returns a decoder of that many frames, or of all that r holds if
// that is audio.UnknownLength.
func NewDecoder(r io.Reader, c Codec, frames int64) *Decoder {
	return &Decoder{r: r, codec: c, frames: frames}
}

// Ended reports whether the last frame has been read.
func (d *Decoder) Ended() bool { return d.next == d.frames }

// Frames returns the number of frames read so far.
func (d *Decoder) Frames() int64 { return d.next }

// Read is audio.Source's.
func (d *Decoder) Read(dst audio.Block) (int, error) {
	if d.Ended() {
		return 0, io.EOF
	}
	buf := pieces.Get().(*piece)
	defer pieces.Put(buf)
	stride := len(dst) * d.codec.Bytes
	done := 0
	for done < dst.Frames() && !d.Ended() {
		want := min(dst.Frames()-done, pieceBytes/stride&^7)
		if d.frames != audio.UnknownLength {
			want = int(min(int64(want), d.frames-d.next))
		}
		n, err := d.fill(buf[:want*stride], stride)
		if err != nil {
			return 0, err
		}
		if !d.codec.Unpack(dst, done, done+n, buf[:]) {
			return 0, d.notFinite(dst.Slice(nil, done, done+n))
		}
		done += n
		d.next += int64(n)
	}
	if done == 0 && d.Ended() {
		return 0, io.EOF
	}
	return done, nil
}

// fill reads whole frames into buf, and fixes the length of an open-ended
// stream when it finds the end.
func (d *Decoder) fill(buf []byte, stride int) (frames int, err error) {
	n, err := io.ReadFull(d.r, buf)
	if !errors.Is(err, io.EOF) && !errors.Is(err, io.ErrUnexpectedEOF) {
		return n / stride, err
	}
	total := d.next + int64(n/stride)
	if d.frames != audio.UnknownLength {
		return 0, Truncated(total, d.frames)
	}
	d.frames, err = WholeFrames(d.next*int64(stride)+int64(n), stride)
	return n / stride, err
}

// WholeFrames counts the frames in audio that runs to the end of its file,
// where all that may be left over is the byte that pads an odd size.
func WholeFrames(size int64, frameBytes int) (int64, error) {
	frames, left := size/int64(frameBytes), size%int64(frameBytes)
	if left > 1 || left == 1 && size%2 == 1 {
		return 0, fmt.Errorf("%w: it ends inside frame %d; copy or export it again", ErrTruncated, frames)
	}
	return frames, nil
}

func (d *Decoder) notFinite(b audio.Block) error {
	channel, frame := 0, b.Frames()
	for c, samples := range b {
		if i := slices.IndexFunc(samples[:frame], func(x float64) bool { return !isFinite(x) }); i >= 0 {
			channel, frame = c, i
		}
	}
	return fmt.Errorf("the sample at frame %d of channel %d is %v; repair the file or export it again",
		d.next+int64(frame), channel+1, b[channel][frame])
}

// Encoder gathers samples, and the bytes round them, into large writes.
type Encoder struct {
	w     io.Writer
	codec Codec
	buf   *piece // nil when nothing is waiting
	used  int
}

// NewEncoder returns an encoder that writes to w.
func NewEncoder(w io.Writer, c Codec) *Encoder { return &Encoder{w: w, codec: c} }

// Encode appends the frames of b.
func (e *Encoder) Encode(b audio.Block) error {
	stride := len(b) * e.codec.Bytes
	for from := 0; from < b.Frames(); {
		if err := e.reserve(8 * stride); err != nil {
			return err
		}
		n := min(b.Frames()-from, (pieceBytes-e.used)/stride&^7)
		e.codec.Pack(e.buf[e.used:], b, from, from+n)
		e.used += n * stride
		from += n
	}
	return nil
}

// Write appends bytes as they are.
func (e *Encoder) Write(p []byte) (int, error) {
	done := 0
	for done < len(p) {
		if err := e.reserve(1); err != nil {
			return done, err
		}
		n := copy(e.buf[e.used:pieceBytes], p[done:])
		e.used += n
		done += n
	}
	return done, nil
}

func (e *Encoder) reserve(bytes int) error {
	if e.used+bytes > pieceBytes {
		if err := e.Flush(); err != nil {
			return err
		}
	}
	if e.buf == nil {
		e.buf = pieces.Get().(*piece)
	}
	return nil
}

// Flush writes what is waiting.
func (e *Encoder) Flush() error {
	if e.buf == nil {
		return nil
	}
	_, err := e.w.Write(e.buf[:e.used])
	pieces.Put(e.buf)
	e.buf, e.used = nil, 0
	return err
}
