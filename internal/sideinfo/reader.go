package sideinfo

import (
	"fmt"
	"io"

	"github.com/phasemill/phasemill/internal/audio"
)

// Info describes side information without decoding it.
type Info struct {
	Header
	Frames int64 // of the carrier
	Bytes  int64 // of the side information, all told
}

// BitsPerSecond returns the mean bit rate, with headers; 0 for an empty carrier.
func (i Info) BitsPerSecond() float64 {
	if i.Frames == 0 {
		return 0
	}
	return 8 * float64(i.Bytes) * float64(i.RateHz) / float64(i.Frames)
}

// Describe reads side information of any method to its end, and checks it.
func Describe(src io.Reader) (Info, error) {
	packets, h, err := openPackets(src)
	if err != nil {
		return Info{}, err
	}
	t, err := packets.skipToTrailer()
	if err != nil {
		return Info{}, err
	}
	return Info{Header: h, Frames: t.frames, Bytes: packets.bytes}, nil
}

// Expect is what a decoder needs side information to be.
type Expect struct {
	Method Method
	// Version is the newest of the method's formats that the decoder reads.
	Version int
	// Carrier gives the rate, channels and length of the audio at hand.
	Carrier audio.Format
	// Padded lets the length differ by what a lossy codec's round trip does
	// to it: up to 10 ms less, or 100 ms (at least four MP3 frames) more.
	Padded bool
}

func (e Expect) checkHeader(h Header) error {
	switch {
	case !h.Method.known():
		return fmt.Errorf("%w: it is for %v, which this release does not have; upgrade Phasemill", ErrNewer, h.Method)
	case h.Method != e.Method:
		return fmt.Errorf("%w: it is for %v, not %v; use %q", ErrOtherMethod, h.Method, e.Method, methods[h.Method].command)
	case h.Version > e.Version:
		return newer(h.Method.String(), h.Version, e.Version)
	case h.Channels != e.Carrier.Channels:
		return otherFile(fmt.Sprintf("it is for %d-channel audio, and this is %d-channel", h.Channels, e.Carrier.Channels))
	case h.RateHz != e.Carrier.RateHz:
		return fmt.Errorf("%w: it is for audio at %d Hz, and this is at %d Hz; if the audio was resampled, "+
			"bring it back with \"batch convert --rate %[2]d\"", ErrOtherFile, h.RateHz, e.Carrier.RateHz)
	}
	return nil
}

func (e Expect) checkLength(stored, actual int64) error {
	var less, more int64
	if rate := int64(e.Carrier.RateHz); e.Padded {
		less, more = rate/100, max(rate/10, 4*1152)
	}
	if actual < stored-less || actual > stored+more {
		return otherFile(fmt.Sprintf("it is for %d frames of audio, and this has %d", stored, actual))
	}
	return nil
}

func otherFile(cause string) error {
	return fmt.Errorf("%w: %s; use the audio that it was made with, unedited, or encode again", ErrOtherFile, cause)
}

// Reader reads side information as the carrier streams by.
type Reader struct {
	Header Header

	expect  Expect
	frames  int64
	packets *packetReader
	trailer *trailer // nil until it is reached
	coder   Coder
	contour contour
}

// NewReader reads the header and holds it against expect. If src can seek, it
// first checks every packet and the carrier's length, so that a track fails
// before any work is done on it.
func NewReader(src io.Reader, expect Expect) (*Reader, error) {
	frames, err := preview(src)
	if err != nil {
		return nil, err
	}
	packets, h, err := openPackets(src)
	if err != nil {
		return nil, err
	}
	if err := expect.checkHeader(h); err != nil {
		return nil, err
	}
	if frames != audio.UnknownLength && expect.Carrier.Frames != audio.UnknownLength {
		if err := expect.checkLength(frames, expect.Carrier.Frames); err != nil {
			return nil, err
		}
	}
	r := &Reader{Header: h, expect: expect, frames: frames, packets: packets, contour: newContour(h.RateHz)}
	r.coder = newDecoder(r.nextData)
	if r.coder.err != nil {
		return nil, r.coder.err
	}
	return r, nil
}

// preview returns the carrier's length if src can be read twice.
func preview(src io.Reader) (frames int64, err error) {
	seeker, ok := src.(io.Seeker)
	if !ok {
		return audio.UnknownLength, nil
	}
	start, err := seeker.Seek(0, io.SeekCurrent)
	if err != nil {
		return audio.UnknownLength, nil // a pipe
	}
	info, err := Describe(src)
	if err != nil {
		return 0, err
	}
	if _, err := seeker.Seek(start, io.SeekStart); err != nil {
		return 0, readError(err)
	}
	return info.Frames, nil
}

// nextData returns the next payload for the coder, or nothing after the last.
func (r *Reader) nextData() ([]byte, error) {
	for r.trailer == nil {
		payload, last, err := r.packets.next()
		if err != nil {
			return nil, err
		}
		if last {
			return nil, r.keep(parseTrailer(payload))
		}
		if len(payload) > 0 {
			return payload, nil
		}
	}
	return nil, nil
}

// keep records the trailer, if it was read without error.
func (r *Reader) keep(t trailer, err error) error {
	if err == nil {
		r.trailer, r.frames = &t, t.frames
	}
	return err
}

// Frames returns the carrier's length as it was encoded. From a source that
// cannot seek it is audio.UnknownLength until Finish.
func (r *Reader) Frames() int64 { return r.frames }

// Coder returns the decoder of the method's data.
func (r *Reader) Coder() *Coder { return &r.coder }

// Observe takes the next frames of the carrier, for Finish to compare with the
// stored fingerprint. It shares no state with the Coder.
func (r *Reader) Observe(carrier audio.Block) { r.contour.add(carrier) }

// Finish, called at the end of the carrier, makes the checks that had to wait:
// the rest of the packets, the length, the Coder's error and, if the whole
// carrier was observed, the fingerprint. Data need not have been decoded to
// the end.
func (r *Reader) Finish(carrierFrames int64) error {
	if r.trailer == nil {
		if r.coder.err != nil {
			return r.coder.err
		}
		if err := r.keep(r.packets.skipToTrailer()); err != nil {
			return err
		}
	}
	// A carrier that is too long also runs the Coder dry, so length comes first.
	if err := r.expect.checkLength(r.frames, carrierFrames); err != nil {
		return err
	}
	if r.coder.err != nil {
		return r.coder.err
	}
	if r.contour.frames >= carrierFrames && !r.contour.resembles(r.trailer.fingerprint) {
		return otherFile("the length is right, but the level rises and falls differently")
	}
	return nil
}
