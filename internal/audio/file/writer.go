package file

import (
	"fmt"
	"io"
	"slices"

	"github.com/phasemill/phasemill/internal/audio"
	"github.com/phasemill/phasemill/internal/audio/aiff"
	"github.com/phasemill/phasemill/internal/audio/iff"
	"github.com/phasemill/phasemill/internal/audio/meta"
	"github.com/phasemill/phasemill/internal/audio/wav"
	"github.com/phasemill/phasemill/internal/layout"
)

// encoder is what each container's writer provides.
type encoder interface {
	Write(audio.Block) error
	Finish(meta.Metadata) error
	Close() error
}

// Writer writes one file.
type Writer struct {
	encoder  encoder
	channels int
	layout   string // to be stored by name, or ""
}

// NewWriter starts a file whose samples are stored as f.Encoding, which Fit
// must allow. The metadata m is the best that is known so far. The caller ends
// with Finish or Close.
//
// If f.Frames is known and the final metadata is m, a WAV or AIFF file is
// written strictly in order. Otherwise the header is rewritten where w can
// seek; FLAC also needs w to be an io.ReaderAt for that. Whether w can seek is
// found with Seek(0, io.SeekCurrent).
func NewWriter(w io.Writer, c Container, f audio.Format, m meta.Metadata, o Options) (*Writer, error) {
	if err := iff.CheckShape(f.Channels, f.RateHz); err != nil {
		return nil, err
	}
	if e := f.Encoding; e.Float && e.Bits != 32 && e.Bits != 64 || !e.Float && (e.Bits < 1 || e.Bits > 32) {
		return nil, fmt.Errorf("samples of %d bits cannot be stored", e.Bits)
	}
	if f.Mask == 0 {
		f.Mask = f.Layout.Mask()
	}
	wr := &Writer{channels: f.Channels, layout: layoutName(f)}
	if m.Layout == meta.Ambisonic && f.Mask == 0 && !f.Layout.Known() {
		wr.layout = m.Layout
	}
	m.Layout = wr.layout
	var err error
	switch c {
	case WAV:
		wr.encoder, err = iff.NewWriter(w, wav.Envelope{Format: f, Ambisonic: m.Layout == meta.Ambisonic, StateMask: o.StateMask}, f, m, o.Log)
	case AIFF:
		wr.encoder, err = iff.NewWriter(w, aiff.Envelope{Format: f}, f, m, o.Log)
	case FLAC:
		wr.encoder, err = newFLACWriter(w, f, m, o)
	default:
		err = fmt.Errorf("%q files cannot be written; use wav, aiff or flac", c)
	}
	if err != nil {
		return nil, err
	}
	return wr, nil
}

// layoutName returns the name of f's layout if its mask would not bring it back.
func layoutName(f audio.Format) string {
	named, ok := layout.Named(f.Layout.Name)
	if !ok || !slices.Equal(named.Speakers, f.Layout.Speakers) {
		return ""
	}
	if masked, ok := layout.FromMask(f.Mask, f.Channels); ok && slices.Equal(masked.ChannelNames(), named.ChannelNames()) {
		return ""
	}
	return named.Name
}

// Write appends the frames of b, rounding to the nearest value and saturating.
func (w *Writer) Write(b audio.Block) error {
	switch {
	case b.Frames() == 0:
		return nil
	case len(b) != w.channels:
		return fmt.Errorf("%d channels were written to a file of %d", len(b), w.channels)
	}
	return w.encoder.Write(b)
}

// Finish completes the file, and leaves the underlying writer open. The final
// metadata m replaces that given to NewWriter.
func (w *Writer) Finish(m meta.Metadata) error {
	m.Layout = w.layout
	return w.encoder.Finish(m)
}

// Close abandons a file that is not finished, and stops its goroutines. After
// Finish it does nothing.
func (w *Writer) Close() error { return w.encoder.Close() }
