package stereo

import (
	"errors"
	"fmt"
	"io"

	"github.com/phasemill/phasemill/internal/audio"
	"github.com/phasemill/phasemill/internal/flow"
	"github.com/phasemill/phasemill/internal/kernel"
	"github.com/phasemill/phasemill/internal/layout"
	"github.com/phasemill/phasemill/internal/sideinfo"
	"github.com/phasemill/phasemill/internal/stage"
)

// Check says why a stream cannot be encoded.
func Check(f audio.Format) error {
	switch channels := f.Channels; {
	case f.RateHz < audio.MinRateHz || f.RateHz > audio.MaxRateHz:
		return fmt.Errorf("its rate of %d Hz is not from %d to %d; convert it first", f.RateHz, audio.MinRateHz, audio.MaxRateHz)
	case channels < 2:
		return errors.New("it is mono already, and has no image to encode; copy it with batch convert")
	case channels > MaxChannels:
		return fmt.Errorf("it has %d channels, and at most %d can be encoded; bring them down first, with batch downmix --to 7.1",
			channels, MaxChannels)
	}
	return nil
}

// Encode returns the carrier of src, whose loudspeakers are from. side is
// complete once the carrier has been read. On failure src is left open.
func Encode(src audio.Source, from layout.Layout, side io.Writer, o Options, env stage.Env) (audio.Source, error) {
	in := src.Format()
	h, err := newHeader(in, from, o)
	if err != nil {
		return nil, err
	}
	w, err := sideinfo.NewWriter(side, sideinfo.Header{
		Method: sideinfo.Stereo, Version: version, RateHz: in.RateHz, Channels: o.CarrierChannels, Params: h.marshal(),
	})
	if err != nil {
		return nil, err
	}
	// One or two channels need no mask, and more players open a file without.
	out := audio.Format{RateHz: in.RateHz, Channels: o.CarrierChannels, Frames: in.Frames, Encoding: in.Encoding}
	plain := h.tree.plainMix()
	wires := wiring{routing: kernel.Route(plain), plain: plain, onsets: &onsets{channels: make([]slopes, in.Channels)}}
	mixed, err := mix(src, out, h.banding, wires, newEncoder(h, w.Coder(), in.RateHz), env)
	if err != nil {
		return nil, err
	}
	return flow.Observe(mixed, w.Observe, w.Close), nil
}

func newHeader(in audio.Format, from layout.Layout, o Options) (*header, error) {
	if err := Check(in); err != nil {
		return nil, err
	}
	h := &header{
		banding: bandings[o.Bands], phase: o.Phase, phaseSteps: stepsOf(o.Coarse), smoothingSlots: smoothingSlots,
		mask: from.Mask(), sides: sidesOf(from),
	}
	if in.Channels == 2 && !in.Layout.Known() {
		h.mask = in.Mask // so that a file without one comes back without
	}
	if o.CarrierChannels == 2 && !fitsStereo(h.sides) {
		return nil, fmt.Errorf("a stereo carrier is for more than two channels, with some on each side, and this is %s; use --carrier mono", from.Name)
	}
	h.tree = newTree(h.sides, o.CarrierChannels)
	return h, nil
}
