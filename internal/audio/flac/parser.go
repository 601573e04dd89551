package flac

import (
	"bytes"
	"errors"
	"fmt"
)

var (
	errFrameCRC  = errors.New("a frame fails its CRC")
	errSequence  = errors.New("frames are missing or out of order")
	errHugeFrame = errors.New("a frame has no end")
)

// parser reads frames into batches, as far as their residuals, and checks that
// they make up the stream that the metadata promises.
type parser struct {
	info         streamInfo
	in           input
	length       int64       // parsed so far
	previous     frameHeader // of the last frame parsed
	next         frameHeader // of the frame at the start of the window, once peeked at
	headerBytes  int         // of next; 0 before the first frame
	largestBytes int         // of any frame so far
	finished     bool
}

// parse fills b. It looks one header ahead, so that the batch with the last
// sample knows that it is the last.
func (p *parser) parse(b *decodeBatch) (err error) {
	if p.headerBytes == 0 && !p.finished {
		err = p.peek()
	}
	b.reset(p.info.channels, p.next.length)
	for err == nil && !p.finished && b.fits(p.next.length) {
		if err = p.frame(b); err == nil {
			err = p.peek()
		}
	}
	p.finished = p.finished || err != nil
	b.last = p.finished
	return err
}

// peek reads the next header, or finds the end of the stream.
func (p *parser) peek() error {
	// Asking for a whole frame now saves parsing half of one twice.
	if err := p.in.need(min(maxFrameBytes, maxHeaderBytes+p.largestBytes*9/8)); err != nil {
		return err
	}
	h, size, err := parseFrameHeader(p.in.bytes(), p.info.shape)
	if err != nil {
		p.finished = true
		return p.checkEnd(err)
	}
	if h.shape != p.info.shape {
		return fmt.Errorf("the FLAC stream changes from %v to %v at %s; split it there", p.info.shape, h.shape, p.time())
	}
	if p.info.length > 0 && p.length+int64(h.length) > p.info.length {
		return fmt.Errorf("the FLAC file holds more than the %d samples that its header states; re-encode it with ffmpeg", p.info.length)
	}
	// An MD5 is the better judge. Early encoders numbered samples without saying so.
	if advance := h.number - p.previous.number; !p.info.hasMD5() && p.length > 0 && advance != 1 && advance != uint64(p.previous.length) {
		return p.damaged(errSequence)
	}
	p.next, p.headerBytes = h, size
	return nil
}

// checkEnd decides whether the stream may end here, where cause says why there
// is no further frame.
func (p *parser) checkEnd(cause error) error {
	if bytes.HasPrefix(p.in.bytes(), []byte(signature)) {
		return fmt.Errorf("a second FLAC stream starts at %s; split the file there", p.time())
	}
	if p.info.length > 0 && p.length == p.info.length {
		return nil
	}
	tag, err := p.in.atTag()
	switch {
	case err != nil:
		return err
	case !tag && len(p.in.bytes()) > 0:
		return p.damaged(cause)
	case p.info.length > 0:
		return p.damaged(errShort)
	}
	return nil
}

// frame adds the next frame to b, widening the window until it holds all of it.
func (p *parser) frame(b *decodeBatch) error {
	for {
		r := p.in.bits()
		r.pos = 8 * p.headerBytes
		f, err := b.readFrame(&r, &p.next)
		if r.overrun() {
			if err := p.widen(); err != nil {
				return err
			}
			continue
		}
		size := r.pos / 8
		if err == nil && crc16(r.data[:size]) != 0 {
			err = errFrameCRC
		}
		if err != nil {
			return p.damaged(err)
		}
		b.keep(f)
		p.in.start += size
		p.previous, p.length, p.largestBytes = p.next, p.length+int64(f.length), max(p.largestBytes, size)
		return nil
	}
}

func (p *parser) widen() error {
	held := len(p.in.bytes())
	switch {
	case p.in.eof:
		return p.damaged(errShort)
	case held >= maxFrameBytes:
		return p.damaged(errHugeFrame)
	}
	return p.in.need(min(2*held, maxFrameBytes))
}

func (p *parser) damaged(cause error) error {
	if !errors.Is(cause, errShort) {
		return fmt.Errorf("the FLAC file is damaged at %s: %w; restore it from a backup", p.time(), cause)
	}
	of := ""
	if p.info.length > 0 {
		of = " of " + p.seconds(p.info.length)
	}
	return fmt.Errorf("the FLAC file is cut short at %s%s; copy it again from its source", p.time(), of)
}

func (p *parser) time() string { return p.seconds(p.length) }

func (p *parser) seconds(length int64) string {
	return fmt.Sprintf("%.2f s", float64(length)/float64(p.info.rateHz))
}

func (s shape) String() string {
	return fmt.Sprintf("%d-channel %d-bit %d Hz", s.channels, s.bits, s.rateHz)
}
