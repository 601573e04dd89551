package sideinfo

import (
	"errors"
	"fmt"
	"io"

	"github.com/phasemill/phasemill/internal/audio"
)

// Writer writes side information as it is made, and never seeks.
type Writer struct {
	packets packetWriter
	coder   Coder
	contour contour
	closed  bool
}

// NewWriter writes the header to dst.
func NewWriter(dst io.Writer, h Header) (*Writer, error) {
	header, err := h.marshal()
	if err != nil {
		return nil, err
	}
	w := &Writer{packets: packetWriter{dst: dst}, contour: newContour(h.RateHz)}
	w.packets.write([]byte(magic))
	w.packets.put(header, false)
	if err := w.packets.err; err != nil {
		return nil, writeError(err)
	}
	w.coder = newEncoder(func(data []byte) error {
		w.packets.put(data, false)
		return writeError(w.packets.err)
	})
	return w, nil
}

// Coder returns the encoder of the method's data.
func (w *Writer) Coder() *Coder { return &w.coder }

// Observe takes the next frames of the carrier. If a Writer is shown all of
// them, it stores a fingerprint by which a Reader knows another file of the
// same length. It shares no state with the Coder.
func (w *Writer) Observe(carrier audio.Block) { w.contour.add(carrier) }

// Close ends the data and records the carrier's length. It leaves dst open.
func (w *Writer) Close(carrierFrames int64) error {
	if w.closed || carrierFrames < 0 {
		return errors.New("side information must be closed once, with the carrier's length")
	}
	w.closed = true
	if w.coder.finishEncoding(); w.coder.err != nil {
		return w.coder.err
	}
	t := trailer{frames: carrierFrames}
	if w.contour.frames >= carrierFrames {
		t.fingerprint = w.contour.fingerprint(carrierFrames)
	}
	w.packets.put(t.marshal(), true)
	return writeError(w.packets.err)
}

// Size returns the bytes written so far; after Close, that is all of them.
func (w *Writer) Size() int64 { return w.packets.bytes }

func writeError(err error) error {
	if err == nil {
		return nil
	}
	return fmt.Errorf("writing the side information: %w", err)
}
