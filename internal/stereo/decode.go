package stereo

import (
	"io"

	"github.com/phasemill/phasemill/internal/audio"
	"github.com/phasemill/phasemill/internal/flow"
	"github.com/phasemill/phasemill/internal/kernel"
	"github.com/phasemill/phasemill/internal/layout"
	"github.com/phasemill/phasemill/internal/sideinfo"
	"github.com/phasemill/phasemill/internal/stage"
)

// Decode returns the channels that a carrier and its side information stand for.
// The carrier may have been through a lossy codec, and the result has the
// original's length all the same. On failure src is left open.
func Decode(src audio.Source, side *io.SectionReader, mode Smoothing, env stage.Env) (audio.Source, error) {
	out := src.Format()
	r, err := sideinfo.NewReader(side, sideinfo.Expect{Method: sideinfo.Stereo, Version: version, Carrier: out, Padded: true})
	if err != nil {
		return nil, err
	}
	h, err := parseHeader(r.Header)
	if err != nil {
		return nil, err
	}
	out.Channels, out.Frames, out.Mask = len(h.sides), r.Frames(), h.mask
	out.Layout, _ = layout.FromMask(h.mask, out.Channels)

	wires := wiring{routing: kernel.Route(h.tree.plainUpmix(true)), plain: h.tree.plainUpmix(false)}
	for k, b := range h.tree.boxes {
		wires.decorrelators = append(wires.decorrelators, kernel.Decorrelator{From: b.carrier, To: len(h.tree.roots) + k, Variant: k})
	}
	var read int64
	watched := flow.Watch(src, func(b audio.Block) error {
		r.Observe(b)
		read += int64(b.Frames())
		return nil
	})
	wires.finish = func() error { return r.Finish(read) }
	return mix(flow.Fit(watched, out.Frames), out, h.banding, wires, newDecoder(h, r.Coder(), framesFor(out.Frames), mode), env)
}

// framesFor returns how many frames are stored for a number of samples: all that
// the bank's output needs.
func framesFor(samples int64) int64 {
	return (samples + int64(bank.Delay) + frameSamples - 1) / frameSamples
}
