package stems

import (
	"fmt"
	"math/bits"
	"slices"

	"github.com/phasemill/phasemill/internal/audio"
	"github.com/phasemill/phasemill/internal/kernel"
	"github.com/phasemill/phasemill/internal/sideinfo"
)

// Limits of the format.
const (
	formatVersion = 1

	MinBands     = 3
	DefaultBands = 20
	MaxBands     = 40

	maxImageChannels = 8
	maxNameBytes     = 1000
	minFrameSize     = 128
	maxFrameSize     = 8192
	maxStoredGainDB  = 400
)

// Envelope says how a source's spectrum is described. The numbers are stored.
type Envelope int

// The envelopes.
const (
	BandPowers      Envelope = iota
	Autocorrelation          // band powers, and the spectrum's shape within each band
	LPC                      // line spectral pairs
)

// header is the part of the side information that holds for the whole song.
type header struct {
	// gainDB was given to the carrier after encoding.
	gainDB float64
	// size is the length of a frame, and edges are those of the bands, in bins.
	size     int
	edges    []int
	envelope Envelope
	// The carrier is sums·channels wide. With several sums, channels is 1.
	sums, channels int
	sources        []codedSource
}

type codedSource struct {
	name string
	sum  int
	// centred marks a mono source in the middle of a stereo carrier, whose image
	// need not be sent.
	centred bool
}

func (h *header) hop() int   { return h.size / 2 }
func (h *header) bands() int { return len(h.edges) - 1 }

// rows returns how many frames are coded for a carrier of some length.
func (h *header) rows(samples int64) int64 { return (samples + int64(h.hop()) - 1) / int64(h.hop()) }

func (h *header) names() []string {
	names := make([]string, len(h.sources))
	for i, s := range h.sources {
		names[i] = s.name
	}
	return names
}

func (h *header) container(rateHz int) sideinfo.Header {
	var w sideinfo.FieldWriter
	w.Float(h.gainDB)
	w.Uint(bits.TrailingZeros(uint(h.size)))
	w.Uint(h.bands())
	for _, edge := range h.edges[1:h.bands()] {
		w.Uint(edge)
	}
	w.Uint(int(h.envelope))
	w.Uint(h.sums)
	w.Uint(len(h.sources))
	for _, s := range h.sources {
		w.String(s.name)
		w.Uint(s.sum)
		w.Bool(s.centred)
	}
	return sideinfo.Header{Method: sideinfo.Stems, Version: formatVersion, RateHz: rateHz, Channels: h.sums * h.channels, Params: w.Bytes()}
}

func parseHeader(container sideinfo.Header) (*header, error) {
	r := sideinfo.NewFieldReader(container.Params)
	h := &header{gainDB: r.Float(-maxStoredGainDB, maxStoredGainDB), edges: []int{0}}
	h.size = 1 << r.Uint(bits.TrailingZeros(minFrameSize), bits.TrailingZeros(maxFrameSize))
	for left := r.Uint(MinBands, MaxBands) - 1; left > 0; left-- {
		h.edges = append(h.edges, r.Uint(h.edges[h.bands()]+1, h.hop()+1-left))
	}
	h.edges = append(h.edges, h.hop()+1)
	h.envelope = Envelope(r.Uint(int(BandPowers), int(LPC)))
	h.sums = r.Uint(1, container.Channels)
	h.channels = container.Channels / h.sums
	h.sources = make([]codedSource, r.Uint(h.sums, audio.MaxChannels))
	for i := range h.sources {
		h.sources[i] = codedSource{name: r.String(maxNameBytes), sum: r.Uint(0, h.sums-1), centred: r.Bool()}
	}
	if err := r.Err(); err != nil {
		return nil, err
	}
	return h, h.check(container.Channels)
}

func (h *header) check(carrierChannels int) error {
	if h.sums > 1 && h.sums != carrierChannels || h.channels > maxImageChannels {
		return sideinfo.Damaged(fmt.Sprintf("it has %d sums in %d channels", h.sums, carrierChannels))
	}
	for sum := range h.sums {
		if !slices.ContainsFunc(h.sources, func(s codedSource) bool { return s.sum == sum }) {
			return sideinfo.Damaged("one of its sums has no source")
		}
	}
	if slices.ContainsFunc(h.sources, func(s codedSource) bool { return s.name == "" || s.centred && h.channels != 2 }) {
		return sideinfo.Damaged("a source has no name, or is centred in a carrier that is not stereo")
	}
	return nil
}

func (h *header) bank() *kernel.STFT { return kernel.SineSTFT(h.size) }
