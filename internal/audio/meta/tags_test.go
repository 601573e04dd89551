package meta

import (
	"bytes"
	"slices"
	"strings"
	"testing"
	"unicode/utf8"

	"github.com/phasemill/phasemill/internal/stage"
)

// id3Titles all say TITLE=ÿa, each in its own way.
var id3Titles = map[string]Chunk{
	"v2.2":                   id3(2, 0, "TT2\x00\x00\x03\x00\xffa"),
	"v2.3, padded":           id3(3, 0, "TIT2", 4, "\x00\x00\x00\xffa\x00", [20]byte{}),
	"v2.3, UTF-16":           id3(3, 0, "TIT2", 7, "\x00\x00\x01\xff\xfe\xff\x00a\x00"),
	"v2.3, UTF-16BE":         id3(3, 0, "TIT2", 7, "\x00\x00\x01\xfe\xff\x00\xff\x00a"),
	"v2.3, unsynchronised":   id3(3, 0x80, "TIT2", 3, "\x00\x00\x00\xff\x00a"),
	"v2.3, extended":         id3(3, 0x40, 6, [6]byte{}, "TIT2", 3, "\x00\x00\x00\xffa"),
	"v2.4, extended":         id3(4, 0x40, 6, "\x01\x00", "TIT2", 4, "\x00\x00\x03ÿa"),
	"v2.4, UTF-16BE":         id3(4, 0, "TIT2", 5, "\x00\x00\x02\x00\xff\x00a"),
	"v2.4, frame has length": id3(4, 0, "TIT2", 8, "\x00\x03", 3, "\x00\xff\x00a"),
}

func TestID3Versions(t *testing.T) {
	for name, c := range id3Titles {
		t.Run(name, func(t *testing.T) {
			m := holding(c)
			wantTags(t, m, Tag{"TITLE", "ÿa"})
			log := new(stage.Log)
			m.editID3(RIFF, log, func(tag *id3Tag) { tag.set([]Tag{{"DATE", "2001"}, {"X", "日"}, {"X", "本"}}) })
			wantTags(t, m, Tag{"TITLE", "ÿa"}, Tag{"DATE", "2001"}, Tag{"X", "日"}, Tag{"X", "本"})
			if warnings, _ := log.Entries(); len(warnings) > 0 {
				t.Error(warnings)
			}
		})
	}
}

func TestOldID3Picture(t *testing.T) {
	got := holding(id3(2, 0, "PIC\x00\x00\x08\x00JPG\x03d\x00x")).Pictures()
	if len(got) != 1 || got[0].MIME != "image/jpeg" || got[0].Role != FrontCover || got[0].Description != "d" || string(got[0].Data) != "x" {
		t.Errorf("got %q", got)
	}
}

func TestRewritingADamagedID3TagWarns(t *testing.T) {
	_, said := correct(t, holding(id3(4, 0, "RVA2", 1, "\x00\x00x", "TIT2", 99, "\x00\x00cut")), louder)
	if !strings.Contains(said, "not kept") {
		t.Errorf("it said %q", said)
	}
}

func TestReplacedPictureDoesNotComeBack(t *testing.T) {
	var old, edited Metadata
	old.AddPicture(Picture{Data: []byte("old")})
	edited.AddPicture(Picture{Data: []byte("new")})
	edited.Join(holding(old.For(RIFF, 48000, nil)...))
	for _, family := range []Family{FLAC, RIFF, AIFF} {
		if got := holding(edited.For(family, 48000, nil)...).only(family).Pictures(); len(got) != 1 || string(got[0].Data) != "new" {
			t.Errorf("%c: got %q", family, got)
		}
	}
}

func TestBudgetRefusesCountlessEmptyChunks(t *testing.T) {
	var b Budget
	for range 1 << 20 {
		if b.Spend(0) != nil {
			return
		}
	}
	t.Error("a million chunks were accepted")
}

// FuzzChunk gives any bytes to the parser of each kind of chunk.
func FuzzChunk(f *testing.F) {
	var album Metadata
	album.AddTags(Tag{"LOOPSTART", "1"}, Tag{"R128_TRACK_GAIN", "2"})
	album.AddPicture(Picture{MIME: "image/png", Data: []byte("x")})
	seeds := append(album.For(AIFF, 1, nil), album.chunks[0], album.chunks[1], cueSheet(0x80, 1, 2, 3, 4, 170),
		id3Titles["v2.2"], id3Titles["v2.3, UTF-16"], id3Titles["v2.4, frame has length"], bext("sTRK1=x", 1, [5]int16{}, "A=PCM"),
		riffChunk("cue ", 1, [24]byte{}), riffChunk("smpl", [28]byte{}, 1, [28]byte{}), riffChunk("plst", 1, 2, 3, 4), riffChunk("cart", [700]byte{}),
		riffChunk("LIST", "INFOINAM", 1, "a\x00"), riffChunk("LIST", "adtlltxt", 8, 1, 2), riffChunk("axml", "<loudnessMetadata></loudnessMetadata>"),
		riffChunk("iXML", "<SYNC_POINT><SYNC_POINT_LOW>1</SYNC_POINT_LOW></SYNC_POINT>"), wrap(riffChunk("what", 1), AIFF),
		Chunk{AIFF, "MARK", AfterAudio, []byte("\x00\x01\x00\x01\x00\x00\x00\x02\x01a")}, Chunk{AIFF, "INST", AfterAudio, make([]byte, 20)},
		Chunk{AIFF, "COMT", AfterAudio, []byte("\x00\x01\x00\x00\x00\x00\x00\x00\x00\x01a")})
	for i, c := range seeds {
		f.Add(uint8(i), c.Data)
	}
	f.Fuzz(func(t *testing.T, kind uint8, data []byte) {
		c := seeds[int(kind)%len(seeds)]
		c.Data = data
		SwapRIFX(c.ID, bytes.Clone(data))
		var m Metadata
		m.Add(c)
		m.AddID3v1(data)
		for _, change := range []Change{halfRate, toStereo} {
			correct(t, m, change)
		}
		want := m.Tags()
		if slices.ContainsFunc(want, func(tag Tag) bool { return !utf8.ValidString(tag.Value) || tag.Key != Key(tag.Key) }) {
			t.Errorf("malformed tags: %q", want)
		}
		for _, family := range []Family{RIFF, AIFF, FLAC} {
			var stored Metadata
			for _, c := range m.For(family, 48000, nil) {
				stored.Add(c)
			}
			if lost := lacking(want, stored.only(family).Tags()); family == FLAC && len(lost) > 0 {
				t.Errorf("FLAC lost %q", lost)
			}
		}
	})
}
