package file

import (
	"bytes"
	"flag"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/phasemill/phasemill/internal/audio"
	"github.com/phasemill/phasemill/internal/audio/meta"
	"github.com/phasemill/phasemill/internal/layout"
)

// broadcastWave has one of every common chunk.
func broadcastWave() []byte {
	bext := make([]byte, 602)
	copy(bext, "A take")
	le.PutUint64(bext[338:], 48000*3600)
	bext[346] = 2
	return riff(
		chunk("JUNK", [28]byte{}), chunk("bext", bext), pcmFormat(2, 3),
		chunk("iXML", "<BWFXML><SCENE>7</SCENE></BWFXML>"), chunk("dbmd", "Dolby"),
		chunk("data", stored(le, noise(2, 100, audio.Encoding{Bits: 24}).samples, 3)),
		chunk("cue ", 1, 5, 48, "data", 0, 0, 48), chunk("LIST", "adtl", chunk("labl", 5, "Hit\x00")),
		chunk("smpl", 0, 0, 20833, 60, 0, 0, 0, 1, 0, 0, 0, 10, 89, 0, 0),
		chunk("LIST", "INFO", chunk("IART", "Caf\xe9\x00")), chunk("id3 ", id3Title), chunk("what", "unknown"),
	)
}

func tagLines(m meta.Metadata) []string {
	var lines []string
	for _, tag := range m.Tags() {
		lines = append(lines, tag.Key+"="+tag.Value)
	}
	slices.Sort(lines)
	return lines
}

func wantTags(t *testing.T, m meta.Metadata, want ...string) {
	t.Helper()
	if got := tagLines(m); !slices.Equal(got, slices.Sorted(slices.Values(want))) {
		t.Errorf("got tags %q, want %q", got, want)
	}
}

func TestWAVComesBackByteForByte(t *testing.T) {
	want := broadcastWave()
	for _, route := range [][]Container{{WAV}, {FLAC, WAV}, {AIFF, WAV}, {FLAC, FLAC, WAV, FLAC, WAV}, {FLAC, AIFF, WAV}, {AIFF, FLAC, WAV}} {
		if got := convert(t, want, route...); !bytes.Equal(got, want) {
			t.Errorf("%v: got %v", route, decode(t, got).meta.Chunks())
		}
	}
}

// native returns what a program that knows only one family would find.
func native(m meta.Metadata, family meta.Family) meta.Metadata {
	var only meta.Metadata
	for _, c := range m.Chunks() {
		if c.Family == family {
			only.Add(c)
		}
	}
	return only
}

var families = map[Container]meta.Family{WAV: meta.RIFF, AIFF: meta.AIFF, FLAC: meta.FLAC}

func TestWAVMetadataIsMapped(t *testing.T) {
	for _, c := range allContainers {
		got := native(decode(t, convert(t, broadcastWave(), c)).meta, families[c])
		wantTags(t, got, "TITLE=Title", "ARTIST=Café", "DESCRIPTION=A take", "TIME_REFERENCE=172800000")
	}
	tr := decode(t, convert(t, broadcastWave(), AIFF))
	tr.meta = native(tr.meta, meta.AIFF)
	back := native(decode(t, encode(t, WAV, tr)).meta, meta.RIFF)
	if got := back.Markers(); len(got) == 0 || got[0] != (meta.Marker{Frame: 48, Name: "Hit"}) {
		t.Errorf("markers: got %v", got)
	}
	if got, want := find(back, "smpl"), find(decode(t, broadcastWave()).meta, "smpl"); !bytes.Equal(got, want) {
		t.Errorf("the loop: got %x, want %x", got, want)
	}
}

var cover = meta.Picture{Role: meta.FrontCover, MIME: "image/png", Description: "Förside", Data: []byte("\x89PNG\xff\x00\xff")}

func album() track {
	tr := noise(2, 2000, audio.Encoding{Bits: 16})
	for _, line := range []string{"TITLE=日本語", "ARTIST=One", "ARTIST=Two", "COMMENT=a=b\nc", "TRACKNUMBER=3", "CATALOGNUMBER=X 1"} {
		key, value, _ := strings.Cut(line, "=")
		tr.meta.AddTags(meta.Tag{Key: key, Value: value})
	}
	tr.meta.AddPicture(cover)
	sheet := pack(be, [395]byte{}, byte(2), uint64(500), byte(1), [26]byte{}, byte(1), uint64(0), byte(1), [3]byte{}, uint64(2000), byte(255), [27]byte{})
	tr.meta.Add(meta.Chunk{Family: meta.FLAC, ID: meta.BlockID(5), Data: sheet})
	tr.meta.Add(meta.Chunk{Family: meta.FLAC, ID: meta.BlockID(meta.BlockApplication), Data: []byte("whatever")})
	return tr
}

func TestFLACMetadataIsMappedAndComesBack(t *testing.T) {
	want := album()
	for _, c := range allContainers {
		data := convert(t, encode(t, FLAC, want), c)
		got := native(decode(t, data).meta, families[c])
		wantTags(t, got, tagLines(want.meta)...)
		if p := got.Pictures(); len(p) != 1 || p[0].Description != cover.Description || !bytes.Equal(p[0].Data, cover.Data) {
			t.Errorf("%s: got pictures %v", c, p)
		}
		if markers := got.Markers(); !slices.Equal(markers, []meta.Marker{{Frame: 500, Name: "Track 01"}}) {
			t.Errorf("%s: got markers %v", c, markers)
		}
		back := decode(t, convert(t, data, FLAC)).meta.Chunks()
		for _, original := range want.meta.Chunks() {
			if !slices.ContainsFunc(back, original.Equal) {
				t.Errorf("%s: %v did not come back", c, original)
			}
		}
		if len(back) != len(want.meta.Chunks()) {
			t.Errorf("%s: the round trip left %v", c, back)
		}
	}
}

func TestTagEditedInFLACWinsOverTheCarriedChunks(t *testing.T) {
	tr := decode(t, convert(t, broadcastWave(), FLAC))
	for _, key := range []string{"TITLE", "ARTIST"} {
		tr.meta.TakeTag(key)
		tr.meta.AddTags(meta.Tag{Key: key, Value: "New"})
	}
	wantTags(t, decode(t, encode(t, WAV, tr)).meta, "TITLE=New", "ARTIST=New", "DESCRIPTION=A take", "TIME_REFERENCE=172800000")
}

func TestStaleMaskInID3DoesNotLabelAFLACFile(t *testing.T) {
	frame := pack(be, "\x00"+meta.MaskKey+"\x000x600")
	tr := noise(2, 3, audio.Encoding{Bits: 16})
	tr.format.Mask = 0x3
	tr.meta.AddID3(pack(be, "ID3\x03\x00\x00", 10+len(frame), "TXXX", len(frame), uint16(0), frame))
	if got := decode(t, encode(t, FLAC, tr)).format.Mask; got == 0x600 {
		t.Errorf("got mask %#x", got)
	}
}

func TestChunkLargerThanAFLACBlockComesBack(t *testing.T) {
	want := riff(pcmFormat(1, 2), chunk("data", 1), chunk("axml", bytes.Repeat([]byte("<x/>"), 17<<18)))
	if !bytes.Equal(convert(t, want, FLAC, WAV), want) {
		t.Error("the file differs")
	}
}

func TestOwnChunkCannotSmuggleInASecondFormat(t *testing.T) {
	data := riff(pcmFormat(1, 2), chunk("data", 1), chunk("pmil", "\x01FR\x00", chunk("data", 2)), chunk("pmil", "\x02 from the future"))
	if !bytes.Equal(convert(t, data, FLAC, WAV), data) {
		t.Error("own chunks that cannot be read were not copied as they are")
	}
}

var freeze = flag.Bool("freeze", false, "write the frozen samples that are missing")

// TestFrozenSamples opens files with every kind of own chunk, as version 1 wrote them.
func TestFrozenSamples(t *testing.T) {
	want := noise(4, 3, audio.Encoding{Bits: 16})
	want.format.Mask = 0x603 // not the layout's, so that its name is stored
	want.format.Layout, _ = layout.Named("quad")
	want.meta.SetSideInfo(section([]byte("side")))
	want.meta.Add(meta.Chunk{Family: meta.RIFF, ID: "wave", Data: []byte("from WAV")})
	want.meta.Add(meta.Chunk{Family: meta.AIFF, ID: "APPL", Data: []byte("from AIFF")})
	for _, c := range allContainers {
		path := filepath.Join("testdata", "v1."+string(c))
		if _, err := os.Stat(path); err != nil && *freeze {
			check(t, os.WriteFile(path, encode(t, c, want), 0o644))
		}
		got := decode(t, load(t, path))
		wantSamples(t, got, want)
		wantSideInfo(t, got.meta, []byte("side"))
		if got.format.Layout.Name != "quad" || string(find(got.meta, "wave")) != "from WAV" || string(find(got.meta, "APPL")) != "from AIFF" {
			t.Errorf("%s: got %q and %v", c, got.format.Layout.Name, got.meta.Chunks())
		}
	}
}
