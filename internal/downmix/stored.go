package downmix

import (
	"fmt"
	"io"
	"math"
	"slices"

	"github.com/phasemill/phasemill/internal/audio"
	"github.com/phasemill/phasemill/internal/kernel"
	"github.com/phasemill/phasemill/internal/layout"
	"github.com/phasemill/phasemill/internal/sideinfo"
	"github.com/phasemill/phasemill/internal/stream"
)

// storedVersion is the format of the side information; see docs/downmix.md.
const storedVersion = 1

// header is the method's part of the side information's header.
type header struct {
	method Method
	phases bool // rather than covariances
	// Phases suit one matrix only.
	to      string
	entries []storedEntry
}

// storedEntry is an entry of a routing, in the channels of the files.
type storedEntry struct {
	out, in int
	gain    float64
}

const maxLayoutNameBytes = 256

func storedEntries(p plan) []storedEntry {
	if len(p.outputs) == 0 {
		return nil
	}
	var entries []storedEntry
	for _, e := range kernel.Route(p.matrix).Entries {
		entries = append(entries, storedEntry{p.outputs[e.Out], p.inputs[e.In], e.Gain})
	}
	return entries
}

func (h header) bytes() []byte {
	var w sideinfo.FieldWriter
	w.Bool(h.method == Fine)
	if w.Bool(h.phases); h.phases {
		w.String(h.to[:min(len(h.to), maxLayoutNameBytes)])
		w.Uint(len(h.entries))
		for _, e := range h.entries {
			w.Uint(e.out)
			w.Uint(e.in)
			w.Float(e.gain)
		}
	}
	return w.Bytes()
}

func parseHeader(data []byte) (header, error) {
	r, h := sideinfo.NewFieldReader(data), header{method: QMF}
	if r.Bool() {
		h.method = Fine
	}
	if h.phases = r.Bool(); h.phases {
		h.to, h.entries = r.String(maxLayoutNameBytes), make([]storedEntry, r.Uint(0, audio.MaxChannels*audio.MaxChannels))
		for i := range h.entries {
			h.entries[i] = storedEntry{r.Uint(0, audio.MaxChannels-1), r.Uint(0, audio.MaxChannels-1), r.Float(-math.MaxFloat32, math.MaxFloat32)}
		}
	}
	return h, r.Err()
}

// form is one of the two kinds of side information.
type form interface {
	// sets returns what is stored of a workspace, with a channel for each set.
	sets(w workspace) kernel.Signal
	// code stores the next set, or with a decoder, fills it in.
	code(c *sideinfo.Coder, set []float64)
}

// hostSets returns room on the host for the sets of a workspace.
func hostSets(a *stream.Arena, f form, w workspace) audio.Block {
	shape := f.sets(w)
	sets := a.Block(shape.Channels, shape.Len)
	for _, set := range sets {
		clear(set) // for the padding
	}
	return sets
}

// setCoder codes the sets of one block after another.
type setCoder struct {
	form  form
	coder *sideinfo.Coder
	turn  stream.Turn
}

func (s *setCoder) code(b *stream.Block, sets audio.Block) error {
	return s.turn.Do(b, func() error {
		for _, set := range sets {
			s.form.code(s.coder, set)
		}
		return s.coder.Err()
	})
}

// Stored is an analysis that was made earlier, being read.
type Stored struct {
	setCoder
	header header
	reader *sideinfo.Reader
	frames int64 // of the carrier so far
}

// OpenStored reads the header of the side information of a carrier.
func OpenStored(side io.Reader, carrier audio.Format) (*Stored, error) {
	r, err := sideinfo.NewReader(side, sideinfo.Expect{Method: sideinfo.Downmix, Version: storedVersion, Carrier: carrier})
	if err != nil {
		return nil, err
	}
	s := &Stored{setCoder: setCoder{coder: r.Coder()}, reader: r}
	s.header, err = parseHeader(r.Header.Params)
	return s, err
}

// Method returns the method that made the analysis.
func (s *Stored) Method() Method { return s.header.method }

// fit prepares to decode for a mixer.
func (s *Stored) fit(m *mixer, c layout.Conversion) error {
	same := func(a, b storedEntry) bool { return a.out == b.out && a.in == b.in && math.Abs(a.gain-b.gain) < 1e-3 }
	switch {
	case s.header.phases && !slices.EqualFunc(s.header.entries, storedEntries(m.plan), same):
		return fmt.Errorf("its side information holds the phases for another matrix, to %q; "+
			"give the same --to, --from, gains and matrix as for the analysis, or analyse it without --to to suit any layout", s.header.to)
	case m.steady == nil:
	case s.header.phases:
		s.form = newPhaseForm(m.routing, m.steady.bank.Shape())
	default:
		s.form = newCovarianceForm(len(c.From.Speakers), m.plan.inputs, m.routing, m.steady.bank.Shape())
	}
	return nil
}

func (s *Stored) observe(carrier audio.Block) error {
	s.reader.Observe(carrier)
	s.frames += int64(carrier.Frames())
	return nil
}

// finish checks that the side information was this carrier's. s may be nil.
func (s *Stored) finish() error {
	if s == nil {
		return nil
	}
	return s.reader.Finish(s.frames)
}
