package meta

import (
	"slices"
	"strings"
	"testing"

	"github.com/phasemill/phasemill/internal/audio"
	"github.com/phasemill/phasemill/internal/audio/bytetest"
	"github.com/phasemill/phasemill/internal/stage"
)

var pack = bytetest.Pack

func riffChunk(id string, values ...any) Chunk {
	return Chunk{RIFF, id, AfterAudio, pack(le, values...)}
}

func holding(chunks ...Chunk) Metadata { return Metadata{chunks: chunks} }

// id3 returns a tag of fewer than 128 bytes.
func id3(version, flags byte, values ...any) Chunk {
	body := pack(be, values...)
	return id3Chunk(RIFF, pack(be, "ID3", version, byte(0), flags, len(body), body))
}

func wantTags(t *testing.T, m Metadata, want ...Tag) {
	t.Helper()
	if got := m.Tags(); !slices.Equal(got, want) {
		t.Errorf("got tags %q, want %q", got, want)
	}
}

var (
	surround = audio.Format{RateHz: 96000, Channels: 6, Mask: 0x3F, Encoding: audio.Encoding{Bits: 24}}
	halfRate = Change{Old: surround, New: audio.Format{RateHz: 48000, Channels: 6, Mask: 0x3F, Encoding: surround.Encoding}}
	toStereo = Change{Old: surround, New: audio.Format{RateHz: 96000, Channels: 2, Mask: 0x3, Encoding: surround.Encoding}}
	dithered = Change{Old: surround, New: audio.Format{RateHz: 96000, Channels: 6, Mask: 0x3F, Encoding: audio.Encoding{Bits: 16}}, SamplesChanged: true}
	louder   = Change{Old: surround, New: surround, GainChanged: true}
)

// correct also returns the notes, and checks that m itself is left alone.
func correct(t *testing.T, m Metadata, c Change) (Metadata, string) {
	t.Helper()
	before := slices.Clone(m.Chunks())
	for i := range before {
		before[i].Data = slices.Clone(before[i].Data)
	}
	log := new(stage.Log)
	out := m.Correct(c, log)
	if !slices.EqualFunc(before, m.Chunks(), Chunk.Equal) {
		t.Error("Correct changed its receiver")
	}
	warnings, notes := log.Entries()
	return out, strings.Join(append(warnings, notes...), "\n")
}
