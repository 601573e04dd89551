package meta

// Sizes and offsets in WAV's smpl chunk and AIFF's INST chunk.
const (
	smplPeriod    = 8 // of a frame, in nanoseconds
	smplNote      = 12
	smplLoopCount = 28
	smplBytes     = 36
	smplLoopBytes = 24
	smplLoopStart = 8
	smplLoopLast  = 12 // the last frame that is played

	instLoops     = 8
	instLoopBytes = 6
	instBytes     = 20
)

// sampler is what WAV and AIFF can both say about playing a file as an instrument.
type sampler struct {
	note  byte // MIDI
	loops []loop
}

// loop covers frames [start, end).
type loop struct {
	start, end  uint32
	alternating bool
}

// smplLoops returns the loops of a smpl chunk, without the private data after them.
func smplLoops(b []byte) []byte {
	if len(b) < smplBytes {
		return nil
	}
	return b[smplBytes:min(int64(len(b)), smplBytes+smplLoopBytes*int64(le.Uint32(b[smplLoopCount:])))]
}

func (m Metadata) riffSampler() (s sampler, ok bool) {
	b := m.find(RIFF, "smpl")
	if len(b) < smplBytes {
		return s, false
	}
	for l := range records(smplLoops(b), 0, smplLoopBytes) {
		s.loops = append(s.loops, loop{le.Uint32(l[smplLoopStart:]), le.Uint32(l[smplLoopLast:]) + 1, le.Uint32(l[4:]) == 1})
	}
	s.note = b[smplNote]
	return s, true
}

func (m *Metadata) addRIFFSampler(s sampler, rateHz int) {
	b := make([]byte, smplBytes+smplLoopBytes*len(s.loops))
	le.PutUint32(b[smplPeriod:], periodNanoseconds(rateHz))
	le.PutUint32(b[smplLoopCount:], uint32(len(s.loops)))
	b[smplNote] = s.note
	for i, l := range s.loops {
		record := b[smplBytes+smplLoopBytes*i:]
		le.PutUint32(record[smplLoopStart:], l.start)
		le.PutUint32(record[smplLoopLast:], l.end-1)
		if l.alternating {
			record[4] = 1
		}
	}
	m.Add(Chunk{RIFF, "smpl", AfterAudio, b})
}

func periodNanoseconds(rateHz int) uint32 { return uint32(1e9 / max(rateHz, 1)) }

func (m Metadata) aiffSampler() (s sampler, ok bool) {
	b := m.find(AIFF, "INST")
	if len(b) < instBytes {
		return s, false
	}
	positions := make(map[uint16]uint32)
	for head := range markEntries(m.find(AIFF, "MARK")) {
		positions[be.Uint16(head)] = be.Uint32(head[2:])
	}
	for l := range records(b[:instBytes], instLoops, instLoopBytes) {
		mode, start, end := be.Uint16(l), positions[be.Uint16(l[2:])], positions[be.Uint16(l[4:])]
		if mode != 0 && start < end {
			s.loops = append(s.loops, loop{start, end, mode == 2})
		}
	}
	s.note = b[0]
	return s, true
}

// addAIFFSampler keeps the first two loops, and returns markers with the ends of those appended.
func (m *Metadata) addAIFFSampler(s sampler, markers []Marker) []Marker {
	b := []byte{s.note, 0, 0, 127, 1, 127, 0, 0} // in tune, for every key and velocity, at 0 dB
	for _, l := range s.loops[:min(len(s.loops), 2)] {
		mode := uint16(1)
		if l.alternating {
			mode = 2
		}
		markers = append(markers, Marker{uint64(l.start), "Loop start"}, Marker{uint64(l.end), "Loop end"})
		b = be.AppendUint16(be.AppendUint16(be.AppendUint16(b, mode), uint16(len(markers)-1)), uint16(len(markers)))
	}
	m.Add(Chunk{AIFF, "INST", AfterAudio, append(b, make([]byte, instBytes-len(b))...)})
	return markers
}
