// Package sideinfo is the container and the entropy coder for every method's
// side information. The format is described in docs/side-information.md.
//
// An encoder makes a Writer, codes its parameters with the Writer's Coder,
// shows it the carrier with Observe, and calls Close. A decoder does the same
// with a Reader, and ends with Finish. Both run in constant memory.
package sideinfo

import (
	"errors"
	"fmt"

	"github.com/phasemill/phasemill/internal/audio"
)

const (
	magic            = "PMSI"
	containerVersion = 1

	// MaxParamsBytes limits a method's own header.
	MaxParamsBytes = maxPacketBytes - 64
	maxRateHz      = 1<<31 - 1
	maxVersion     = 1<<16 - 1
)

// Every error about side information that cannot be used wraps one of these,
// and goes on to say what to do. The caller adds the file's name.
var (
	ErrNone = errors.New("no side information, in the file or in a .side file beside it; " +
		"use a file that the matching encode command wrote (editors and converters drop side information)")
	ErrDamaged     = errors.New("the side information is damaged")
	ErrNewer       = errors.New("the side information is from a newer release")
	ErrOtherMethod = errors.New("the side information is another method's")
	ErrOtherFile   = errors.New("the side information is another file's")
)

// Damaged returns an ErrDamaged, for a method that finds nonsense in its data.
func Damaged(cause string) error {
	return fmt.Errorf("%w: %s; restore it from a copy, or encode the original again", ErrDamaged, cause)
}

func newer(what string, version, newest int) error {
	return fmt.Errorf("%w: %s version %d, and this release reads up to %d; upgrade Phasemill", ErrNewer, what, version, newest)
}

// Method says whose side information it is. The numbers are stored.
type Method int

// The methods.
const (
	Downmix Method = 1 + iota
	Stereo
	Stems
	Extend
)

var methods = [...]struct{ name, command string }{
	Downmix: {"downmix analysis", "batch downmix --side-info"},
	Stereo:  {"parametric stereo", "batch stereo decode"},
	Stems:   {"stems", "batch stems remix"},
	Extend:  {"bandwidth extension", "batch extend decode"},
}

func (m Method) known() bool { return m >= Downmix && int(m) < len(methods) }

func (m Method) String() string {
	if !m.known() {
		return fmt.Sprintf("method %d", int(m))
	}
	return methods[m].name
}

// Header opens the side information.
type Header struct {
	Method  Method
	Version int // of the method's own format, from 1
	// RateHz and Channels are the carrier's: the audio that a decoder is given.
	RateHz, Channels int
	// Params is the method's own header; see FieldWriter.
	Params []byte
}

func (h Header) marshal() ([]byte, error) {
	if !h.Method.known() || h.Version < 1 || h.Version > maxVersion || h.RateHz < 1 || h.RateHz > maxRateHz ||
		h.Channels < 1 || h.Channels > audio.MaxChannels || len(h.Params) > MaxParamsBytes {
		return nil, fmt.Errorf("cannot store side information for %v version %d, %d channels at %d Hz, with a header of %d bytes",
			h.Method, h.Version, h.Channels, h.RateHz, len(h.Params))
	}
	var w FieldWriter
	for _, v := range []int{containerVersion, int(h.Method), h.Version, h.RateHz, h.Channels} {
		w.Uint(v)
	}
	return append(w.Bytes(), h.Params...), nil
}

func parseHeader(data []byte) (Header, error) {
	r := NewFieldReader(data)
	if v := r.Uint(1, maxVersion); v > containerVersion {
		return Header{}, newer("container", v, containerVersion)
	}
	h := Header{
		Method:   Method(r.Uint(1, maxVersion)),
		Version:  r.Uint(1, maxVersion),
		RateHz:   r.Uint(1, maxRateHz),
		Channels: r.Uint(1, audio.MaxChannels),
	}
	h.Params = append(h.Params, r.rest...)
	return h, r.Err()
}

// trailer closes the side information with what is known only at the end.
type trailer struct {
	frames      int64
	fingerprint fingerprint
}

func (t trailer) marshal() []byte {
	var w FieldWriter
	w.uint64(uint64(t.frames))
	w.Uint(t.fingerprint.doublings)
	w.String(string(t.fingerprint.levels))
	return w.Bytes()
}

// parseTrailer ignores bytes after the fields that it knows, which leaves room
// for more.
func parseTrailer(data []byte) (trailer, error) {
	r := NewFieldReader(data)
	t := trailer{frames: int64(r.uint64(0, 1<<62))}
	t.fingerprint.doublings = r.Uint(0, maxDoublings)
	t.fingerprint.levels = []byte(r.String(maxStoredCells))
	return t, r.Err()
}
