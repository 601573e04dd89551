package stereo

import (
	"io"

	"github.com/phasemill/phasemill/internal/audio"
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
	in := &fitted{Source: src, side: r, frames: out.Frames}
	wires.finish = in.check
	return mix(in, out, h.banding, wires, newDecoder(h, r.Coder(), framesFor(out.Frames), mode), env)
}

// framesFor returns how many frames are stored for a number of samples: all that
// the bank's output needs.
func framesFor(samples int64) int64 {
	return (samples + int64(bank.Delay) + frameSamples - 1) / frameSamples
}

// fitted cuts or pads a carrier to its stored length.
type fitted struct {
	audio.Source
	side        *sideinfo.Reader
	frames      int64 // as stored
	read, given int64
	ended       bool
	view        audio.Block
}

func (f *fitted) Format() audio.Format {
	format := f.Source.Format()
	format.Frames = f.frames
	return format
}

func (f *fitted) Read(dst audio.Block) (int, error) {
	n := int(min(int64(dst.Frames()), f.frames-f.given))
	if err := f.fill(dst); err != nil {
		return 0, err
	}
	if f.given += int64(n); n == dst.Frames() {
		return n, nil
	}
	for rest := audio.NewBlock(len(dst), frameSamples); !f.ended; {
		if err := f.fill(rest); err != nil {
			return 0, err
		}
	}
	if n == 0 {
		return 0, io.EOF
	}
	return n, nil
}

// fill reads the carrier, and silence after it.
func (f *fitted) fill(dst audio.Block) error {
	n, err := audio.Fill(dst, f.Source)
	if err != nil || f.ended {
		return err
	}
	f.view, f.read = dst.Slice(f.view, 0, n), f.read+int64(n)
	f.side.Observe(f.view)
	f.ended = n < dst.Frames()
	return nil
}

// check says, after the last frame is decoded, whether the carrier was the right one.
func (f *fitted) check() error { return f.side.Finish(f.read) }
