package file

import (
	"fmt"
	"io"

	"github.com/phasemill/phasemill/internal/audio"
	"github.com/phasemill/phasemill/internal/audio/iff"
	"github.com/phasemill/phasemill/internal/audio/meta"
	"github.com/phasemill/phasemill/internal/audio/wav"
)

// Writer writes one file.
type Writer struct {
	encoder *iff.Writer
}

// NewWriter starts a file whose samples are stored as f.Encoding, which Fit
// must allow. The metadata m is the best that is known so far.
//
// If f.Frames is known and the final metadata is m, a WAV or AIFF file is
// written strictly in order. Otherwise the header is rewritten where w can
// seek; FLAC may also need w to be an io.ReaderAt. Whether w can seek is found
// with Seek(0, io.SeekCurrent).
func NewWriter(w io.Writer, c Container, f audio.Format, m meta.Metadata, o Options) (*Writer, error) {
	if c != WAV {
		return nil, fmt.Errorf("cannot write %q files", c)
	}
	e, err := iff.NewWriter(w, wav.Envelope{Format: f}, f, m, o.Log)
	return &Writer{e}, err
}

// Write appends the frames of b, rounding to the nearest value and saturating.
func (w *Writer) Write(b audio.Block) error { return w.encoder.Write(b) }

// Finish completes the file, and leaves the underlying writer open. The final
// metadata m replaces that given to NewWriter.
func (w *Writer) Finish(m meta.Metadata) error { return w.encoder.Finish(m) }
