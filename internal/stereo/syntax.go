package stereo

import (
	"math/bits"

	"github.com/phasemill/phasemill/internal/sideinfo"
)

// syntax codes frames, in either direction. All of it is part of the format.
type syntax struct {
	*header
	anySudden, sudden, smoothLevels, smoothPhases sideinfo.Bit

	boxes []boxSyntax
	// meter counts an encoder's bits.
	meter sideinfo.Coder
	// indices has one cue of each band, and skipped says which are not stored.
	indices []int
	skipped []bool
}

type boxSyntax struct{ ild, icc, ipd, opd *track }

func newSyntax(h *header) *syntax {
	s := &syntax{header: h, indices: make([]int, h.count()), skipped: make([]bool, h.count())}
	for range h.tree.boxes {
		s.boxes = append(s.boxes, boxSyntax{
			ild: newTrack(h.count(), len(ildLevelsDB), monoCues.ild, false),
			icc: newTrack(h.count(), len(iccLevels), monoCues.icc, false),
			ipd: newTrack(h.phasedBands(), h.phaseSteps, monoCues.ipd, true),
			opd: newTrack(h.phasedBands(), h.phaseSteps, monoCues.opd, true),
		})
	}
	return s
}

func (s *syntax) frame(c *sideinfo.Coder, f *frame) {
	f.schedule = s.schedule(c, f.schedule)
	f.switches.levels = flag(c, &s.meter, &s.smoothLevels, f.switches.levels)
	f.switches.phases = flag(c, &s.meter, &s.smoothPhases, f.switches.phases)
	for _, set := range f.sets[:f.schedule.sets()] {
		for k, b := range s.boxes {
			s.box(c, b, set[k*s.count():][:s.count()])
		}
	}
}

// schedule skips the cells that could only take a frame beyond maxSets.
func (s *syntax) schedule(c *sideinfo.Coder, given schedule) (coded schedule) {
	if !flag(c, &s.meter, &s.anySudden, given != 0) {
		return 0
	}
	for cell := schedule(1); cell != 0; cell <<= 1 {
		if (cell == lastCell || bits.OnesCount8(uint8(coded)) < maxSets-1) && flag(c, &s.meter, &s.sudden, given&cell != 0) {
			coded |= cell
		}
	}
	return coded
}

func (s *syntax) box(c *sideinfo.Coder, b boxSyntax, bands []cues) {
	code := func(t *track, cue func(*cues) *int) {
		indices := s.indices[:len(t.bands)]
		for band := range indices {
			indices[band] = *cue(&bands[band])
		}
		t.code(c, &s.meter, indices, s.skipped)
		for band, index := range indices {
			*cue(&bands[band]) = index
		}
	}
	clear(s.skipped)
	code(b.ild, func(q *cues) *int { return &q.ild })
	code(b.icc, func(q *cues) *int { return &q.icc })
	if s.phase == IPDOPD {
		code(b.opd, func(q *cues) *int { return &q.opd })
	}
	if s.phase != PhaseOff {
		for band, q := range bands {
			s.skipped[band] = q.icc == incoherentICC
		}
		code(b.ipd, func(q *cues) *int { return &q.ipd })
	}
}

// flag codes a bit, and has meter count it.
func flag(c, meter *sideinfo.Coder, model *sideinfo.Bit, v bool) bool {
	meter.Bit(model, v)
	return c.Bit(model, v)
}
