package meta

import (
	"bytes"
	"io"
	"math"
	"strings"
	"testing"
)

func cueSheet(flags byte, leadIn, track, index, end uint64, last byte) Chunk {
	return Chunk{FLAC, BlockID(blockCueSheet), BeforeFormat, pack(be, [128]byte{}, leadIn, flags, [258]byte{}, byte(2),
		track, byte(1), [26]byte{}, byte(1), index, byte(1), [3]byte{}, end, last, [27]byte{})}
}

func TestPositionsFollowTheRate(t *testing.T) {
	item := func(id string, values ...any) []byte { return AppendChunk(nil, le, id, pack(le, values...)) }
	mark := func(a, b int) Chunk {
		return Chunk{AIFF, "MARK", AfterAudio, pack(be, uint16(2), uint16(1), a, "\x02ab\x00", uint16(2), b, "\x01c")}
	}
	for _, pair := range [][2]Chunk{
		{riffChunk("cue ", 1, 9, 9600, "data", 0, 0, 9601), riffChunk("cue ", 1, 9, 4800, "data", 0, 0, 4801)},
		{riffChunk("plst", 1, 9, 100, 4), riffChunk("plst", 1, 9, 50, 4)},
		{riffChunk("LIST", "adtl", item("labl", 8, "abc"), item("ltxt", 8, 100)), riffChunk("LIST", "adtl", item("labl", 8, "abc"), item("ltxt", 8, 50))},
		{
			riffChunk("smpl", 0, 0, 10416, 60, 0, 0, 0, 1, 24, 0, 0, 100, 999, 0, 0, 8, 8, 8, 8, 8, 8),
			riffChunk("smpl", 0, 0, 20833, 60, 0, 0, 0, 1, 24, 0, 0, 50, 499, 0, 0, 8, 8, 8, 8, 8, 8),
		},
		{riffChunk("cart", [684]byte{}, "SEG1", 200, 0, -1), riffChunk("cart", [684]byte{}, "SEG1", 100, 0, -1)},
		{mark(10, 20), mark(5, 10)},
		{cueSheet(0x80, 88200, 588, 1176, 5880, 170), cueSheet(0, 0, 294, 588, 2940, 255)},
		{riffChunk("what", 100), riffChunk("what", 100)},
		{riffChunk("axml", `<t sampleRate="96000" bitDepth="24"/>`), riffChunk("axml", `<t sampleRate="48000" bitDepth="24"/>`)},
	} {
		if got, _ := correct(t, holding(pair[0]), halfRate); !got.chunks[0].Equal(pair[1]) {
			t.Errorf("%v: got %q, want %q", pair[0], got.chunks[0].Data, pair[1].Data)
		}
	}
}

func TestWhatBecomesFalseIsDroppedWithANote(t *testing.T) {
	var m Metadata
	for _, id := range []string{"chna", "axml", "dbmd", "PEAK", "MD5 ", "regn", "what"} {
		m.Add(riffChunk(id, "<audioFormatExtended>"))
	}
	m.SetSideInfo(io.NewSectionReader(strings.NewReader("side"), 0, 4))
	deeper := dithered
	deeper.Old, deeper.New, deeper.SamplesChanged = dithered.New, dithered.Old, false
	for dropped, change := range map[string]Change{
		"":                              {Old: surround, New: surround},
		"MD5 ":                          deeper,
		"side PEAK MD5 ":                dithered,
		"side dbmd PEAK MD5 ":           louder,
		"side PEAK MD5 regn":            halfRate,
		"side chna axml dbmd PEAK MD5 ": toStereo,
	} {
		got, notes := correct(t, m, change)
		kept := map[string]bool{"side": got.SideInfo() != nil}
		for _, c := range m.chunks {
			kept[c.ID] = got.find(RIFF, c.ID) != nil
		}
		for id, kept := range kept {
			if want := !strings.Contains(dropped, id); kept != want || strings.Contains(notes, id) == want {
				t.Errorf("%q: kept is %v where %q should go; notes: %s", id, kept, dropped, notes)
			}
		}
	}
	if got, _ := correct(t, holding(riffChunk("axml", "<isrc/>")), toStereo); len(got.chunks) != 1 {
		t.Error("an axml chunk that says nothing of channels was dropped")
	}
}

func TestTagsAreCorrected(t *testing.T) {
	title, gain, peak := Tag{"TITLE", "T"}, Tag{"REPLAYGAIN_TRACK_GAIN", "-3 dB"}, Tag{"REPLAYGAIN_TRACK_PEAK", "0.9"}
	loop := Tag{"LOOPSTART", "100"}
	var m Metadata
	m.AddTags(title, gain, peak, loop)
	for _, family := range []Family{FLAC, RIFF, AIFF} {
		m := holding(m.For(family, 96000, nil)...)
		got, _ := correct(t, m, dithered)
		wantTags(t, got, title, gain, peak, loop)
		got, _ = correct(t, m, halfRate)
		wantTags(t, got, title, gain, Tag{"LOOPSTART", "50"})
		got, notes := correct(t, m, louder)
		if wantTags(t, got, title, loop); !strings.Contains(notes, "ReplayGain") {
			t.Errorf("notes: %s", notes)
		}
	}
	got, _ := correct(t, holding(id3(4, 0, "RVA2", 2, "\x00\x00xx", "PRIV", 2, "\x00\x00yy")), louder)
	if want := id3(4, 0, "PRIV", 2, "\x00\x00yy"); !got.chunks[0].Equal(want) {
		t.Errorf("got %q", got.chunks[0].Data)
	}
}

func bext(description string, frames uint64, loudness [5]int16, history string) Chunk {
	var text [338]byte
	copy(text[:], description)
	return riffChunk("bext", text, frames, uint16(2), [64]byte{}, loudness, [180]byte{}, history)
}

func TestBextIsCorrected(t *testing.T) {
	const described, history = "sTAKE=3\r\nsTRK1=Boom\r\nsNOTE=\r\n", "A=PCM,F=96000,W=24\r\n"
	old, unknown := [5]int16{1, 2, 3, 4, 5}, [5]int16{0x7FFF, 0x7FFF, 0x7FFF, 0x7FFF, 0x7FFF}
	measured := louder
	measured.Loudness = &Loudness{-23.004, 7.5, -1, math.NaN(), math.Inf(-1)}
	for _, test := range []struct {
		change Change
		want   Chunk
	}{
		{halfRate, bext(described, 1<<32, old, history+"A=PCM,F=48000,W=24,M=multitrack,T=Phasemill\r\n\x00")},
		{toStereo, bext("sTAKE=3\r\nsNOTE=\r\n", 1<<33, unknown, history+"A=PCM,F=96000,W=24,M=stereo,T=Phasemill\r\n\x00")},
		{measured, bext(described, 1<<33, [5]int16{-2300, 750, -100, 0x7FFF, 0x7FFF}, history+"\x00\x00")},
	} {
		got, _ := correct(t, holding(bext(described, 1<<33, old, history+"\x00\x00")), test.change)
		if !got.chunks[0].Equal(test.want) {
			t.Errorf("got %q\nwant %q", got.chunks[0].Data, test.want.Data)
		}
	}
}

func TestIXMLIsCorrected(t *testing.T) {
	const (
		tracks   = "<TRACK_LIST><TRACK><NAME>Boom</NAME></TRACK></TRACK_LIST>"
		loudness = "<LOUDNESS><LOUDNESS_VALUE>-20</LOUDNESS_VALUE></LOUDNESS>"
		doc      = "<BWFXML><TRACK_LIST /><SCENE>96000</SCENE><FILE_SAMPLE_RATE>96000</FILE_SAMPLE_RATE><AUDIO_BIT_DEPTH>24</AUDIO_BIT_DEPTH>" +
			"<TIMESTAMP_SAMPLE_RATE>96096</TIMESTAMP_SAMPLE_RATE><TIMESTAMP_SAMPLES_SINCE_MIDNIGHT_HI>01</TIMESTAMP_SAMPLES_SINCE_MIDNIGHT_HI>" +
			"<TIMESTAMP_SAMPLES_SINCE_MIDNIGHT_LO>4</TIMESTAMP_SAMPLES_SINCE_MIDNIGHT_LO><SYNC_POINT_LIST>" +
			"<SYNC_POINT><SYNC_POINT_LOW>10</SYNC_POINT_LOW></SYNC_POINT><SYNC_POINT><SYNC_POINT_LOW>30</SYNC_POINT_LOW></SYNC_POINT>" +
			"</SYNC_POINT_LIST>" + tracks + loudness + "</BWFXML>"
	)
	for _, test := range []struct {
		change       Change
		replacements []string
	}{
		{halfRate, []string{"RATE>96000", "RATE>48000", "96096", "48048", ">01<", ">0<", ">4<", ">2147483650<", ">10<", ">5<", ">30<", ">15<"}},
		{dithered, []string{">24<", ">16<"}},
		{louder, []string{loudness, ""}},
		{toStereo, []string{tracks, "", loudness, ""}},
	} {
		got, _ := correct(t, holding(riffChunk("iXML", doc)), test.change)
		if want := strings.NewReplacer(test.replacements...).Replace(doc); !bytes.Equal(got.chunks[0].Data, []byte(want)) {
			t.Errorf("got %s\nwant %s", got.chunks[0].Data, want)
		}
	}
}
