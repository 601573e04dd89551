package extend

import (
	"io"

	"github.com/phasemill/phasemill/internal/audio"
	"github.com/phasemill/phasemill/internal/sideinfo"
)

const (
	formatVersion = 1
	maxGainDB     = 400
)

// header is the method's part of the side information's header.
type header struct {
	span           // at the original's rate
	gainDB float64 // that the carrier was given after it was analysed
}

func (h header) marshal() []byte {
	var w sideinfo.FieldWriter
	w.Uint(h.rateHz)
	w.Uint(h.cutoffHz)
	w.Uint(h.topHz)
	w.Float(h.gainDB)
	return w.Bytes()
}

func parseHeader(data []byte) (h header, err error) {
	r := sideinfo.NewFieldReader(data)
	h.rateHz = r.Uint(audio.MinRateHz, audio.MaxRateHz)
	h.cutoffHz = r.Uint(MinCutoffHz, h.rateHz/2)
	h.topHz = r.Uint(h.cutoffHz, h.rateHz/2)
	h.gainDB = r.Float(-maxGainDB, maxGainDB)
	if r.Err() == nil && !hasRoom(h.cutoffHz, h.topHz) {
		return h, sideinfo.Damaged("its new band is empty")
	}
	return h, r.Err()
}

// Regain copies side information, and records in it that the carrier has been given a gain.
func Regain(dst io.Writer, side io.Reader, gainDB float64) error {
	return sideinfo.Rewrite(dst, side, func(params []byte) ([]byte, error) {
		h, err := parseHeader(params)
		h.gainDB += gainDB
		return h.marshal(), err
	})
}
