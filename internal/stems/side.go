package stems

import (
	"io"

	"github.com/phasemill/phasemill/internal/audio"
	"github.com/phasemill/phasemill/internal/sideinfo"
)

// Cost is what one source takes of the side information.
type Cost struct {
	Name string
	// BitsPerSecond includes the source's share of the headers.
	BitsPerSecond float64
}

// costs shares out the side information's size by the bits that s has counted.
func (s *syntax) costs(whole sideinfo.Info) []Cost {
	costs := make([]Cost, len(s.sources))
	for i, source := range s.sources {
		costs[i].Name = source.name
		if s.bits[i] > 0 {
			costs[i].BitsPerSecond = whole.BitsPerSecond() * s.bits[i] / total(s.bits)
		}
	}
	return costs
}

// sideReader decodes side information frame by frame.
type sideReader struct {
	*syntax
	container *sideinfo.Reader
	left      int64 // frames
}

// openContainer holds side against its carrier, and reads it from its start.
func openContainer(side *io.SectionReader, carrier audio.Format) (*sideinfo.Reader, error) {
	expect := sideinfo.Expect{Method: sideinfo.Stems, Version: formatVersion, Carrier: carrier, Padded: true}
	return sideinfo.NewReader(io.NewSectionReader(side, 0, side.Size()), expect)
}

func openSide(side *io.SectionReader, carrier audio.Format) (*sideReader, error) {
	container, err := openContainer(side, carrier)
	if err != nil {
		return nil, err
	}
	h, err := parseHeader(container.Header)
	if err != nil {
		return nil, err
	}
	return &sideReader{newSyntax(h), container, h.rows(container.Frames())}, nil
}

// next fills in the next frame. Past the end, it repeats the last.
func (r *sideReader) next(frames []sourceFrame) error {
	if r.left == 0 {
		copy(frames, r.last)
		return nil
	}
	r.left--
	return r.frame(r.container.Coder(), frames)
}

// Describe decodes side information to its end, and lists its sources.
func Describe(side *io.SectionReader) ([]Cost, error) {
	info, err := sideinfo.Describe(io.NewSectionReader(side, 0, side.Size()))
	if err != nil {
		return nil, err
	}
	r, err := openSide(side, audio.Format{RateHz: info.RateHz, Channels: info.Channels, Frames: info.Frames})
	if err != nil {
		return nil, err
	}
	r.bits = make([]float64, len(r.sources))
	for frames := make([]sourceFrame, len(r.sources)); r.left > 0; {
		if err := r.next(frames); err != nil {
			return nil, err
		}
	}
	return r.costs(info), nil
}

// Regain copies side information, and records that its carrier has been given a gain.
func Regain(dst io.Writer, side io.Reader, gainDB float64) error {
	return sideinfo.Rewrite(dst, side, func(params []byte) ([]byte, error) {
		// The gain is the first field.
		r, w := sideinfo.NewFieldReader(params), new(sideinfo.FieldWriter)
		w.Float(clamp(r.Float(-maxStoredGainDB, maxStoredGainDB)+gainDB, -maxStoredGainDB, maxStoredGainDB))
		copy(params, w.Bytes())
		return params, r.Err()
	})
}
