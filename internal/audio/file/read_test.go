package file

import (
	"bytes"
	"errors"
	"io"
	"math"
	"os"
	"slices"
	"strings"
	"testing"
	"testing/iotest"

	"github.com/phasemill/phasemill/internal/audio"
	"github.com/phasemill/phasemill/internal/audio/meta"
	"github.com/phasemill/phasemill/internal/audio/pcm"
	"github.com/phasemill/phasemill/internal/stage"
)

const (
	wave64Suffix = "\xf3\xac\xd3\x11\x8c\xd1\x00\xc0\x4f\x8e\xdb\x8a"
	rate48000    = "\x40\x0e\xbb\x80\x00\x00\x00\x00\x00\x00"
	id3Title     = "ID3\x03\x00\x00\x00\x00\x00\x10TIT2\x00\x00\x00\x06\x00\x00\x00Title"
)

var id3v1Artist = pack(le, "TAG", [30]byte{}, "Artist", [89]byte{})

func wave64(chunks ...[]byte) []byte {
	body := []byte("wave" + wave64Suffix)
	for _, c := range chunks {
		data := c[8:][:le.Uint32(c[4:])]
		body = append(body, pack(le, c[:4], wave64Suffix, uint64(24+len(data)), data, make([]byte, -len(data)&7))...)
	}
	return pack(le, "riff\x2e\x91\xcf\x11\xa5\xd6\x28\xdb\x04\xc1\x00\x00", uint64(24+len(body)), body)
}

func rf64(magic string, format, data []byte, after ...byte) []byte {
	body := slices.Concat(format, pack(le, "data", -1, data, make([]byte, len(data)%2)), after)
	return pack(le, magic, -1, "WAVE", chunk("ds64", uint64(40+len(body)), uint64(len(data)), uint64(0), 0), body)
}

func aifc(compression string, b audio.Block, bits int, data []byte, more ...[]byte) []byte {
	common := bigChunk("COMM", uint16(len(b)), b.Frames(), uint16(bits), rate48000, compression, uint16(0))
	return bigChunk("FORM", "AIFC", common, slices.Concat(more...), bigChunk("SSND", 0, 0, data))
}

func TestEveryFormHasTheSameSamples(t *testing.T) {
	want := noise(3, 101, audio.Encoding{Bits: 12})
	b := want.samples
	data24, note := stored(le, b, 3), chunk("note", "odd")
	plain := riff(pcmFormat(3, 3), chunk("data", data24))
	unpadded := func(c []byte) []byte { return c[:len(c)-1] }
	flac := encode(t, FLAC, want)
	for name, data := range map[string][]byte{
		"24 in 32":           riff(extensibleFormat(1, 3, 4, 24, 0), chunk("data", stored(le, b, 4))),
		"24 in 32, plain":    riff(chunk("fmt ", formatFields(le, 1, 3, 4, 24)), chunk("data", stored(le, b, 4))),
		"12 bits":            riff(chunk("fmt ", formatFields(le, 1, 3, 2, 12)), chunk("data", stored(le, b, 2))),
		"20 bits":            riff(extensibleFormat(1, 3, 3, 20, 7), chunk("data", data24)),
		"float by GUID":      riff(extensibleFormat(3, 3, 8, 64, 7), chunk("data", interleaved(b))),
		"RIFX":               bigChunk("RIFX", "WAVE", bigChunk("fmt ", formatFields(be, 1, 3, 3, 24)), bigChunk("data", stored(be, b, 3))),
		"RF64":               rf64("RF64", pcmFormat(3, 3), data24, note...),
		"BW64":               rf64("BW64", pcmFormat(3, 3), data24),
		"Wave64":             wave64(note, pcmFormat(3, 3), chunk("data", data24), note),
		"sowt":               aifc("sowt", b, 16, stored(le, b, 2)),
		"sowt, 24 bits":      aifc("sowt", b, 24, data24),
		"odd chunks":         riff(note, pcmFormat(3, 3), note, chunk("data", data24), note),
		"no pad bytes":       riff(unpadded(note), pcmFormat(3, 3), unpadded(note), unpadded(chunk("data", data24)), unpadded(note), note),
		"letters as padding": riff(pcmFormat(3, 3), unpadded(note), []byte("x"), unpadded(chunk("data", data24)), []byte(" "), note),
		"format last":        riff(chunk("data", data24), pcmFormat(3, 3)),
		"ID3v2, RIFF":        slices.Concat([]byte(id3Title), plain),
		"ID3v2, zeros, FLAC": slices.Concat([]byte(id3Title+"\x00\x00\x00"), flac),
		"FLAC, ID3v1":        slices.Concat(flac, id3v1Artist),
		"RIFF, ID3v2, ID3v1": slices.Concat(plain, []byte(id3Title), id3v1Artist),
		"RIFF, zeros":        slices.Concat(plain, make([]byte, 100_000)),
	} {
		t.Run(name, func(t *testing.T) {
			eachWay(t, data, func(t *testing.T, got track, err error) {
				check(t, err)
				wantSamples(t, got, want)
				notes := 0
				for _, c := range got.meta.Chunks() {
					if c.ID == "note" && string(c.Data) == "odd" {
						notes++
					}
				}
				if notes != bytes.Count(data, []byte("note")) || got.said != "" {
					t.Errorf("chunks %v, and it said %q", got.meta.Chunks(), got.said)
				}
			})
			got, err := readFrom(iotest.OneByteReader(pipe(data)))
			check(t, err)
			wantSamples(t, got, want)
		})
	}
}

func TestTagsOutsideTheContainerAreKept(t *testing.T) {
	for _, c := range allContainers {
		data := slices.Concat([]byte(id3Title), encode(t, c, noise(1, 500, audio.Encoding{Bits: 16})), id3v1Artist)
		wantTags(t, decode(t, convert(t, data, c)).meta, "TITLE=Title", "ARTIST=Artist")
	}
}

func TestNameDoesNotDecideTheFormat(t *testing.T) {
	want := noise(2, 10, audio.Encoding{Bits: 16})
	for _, name := range []string{"a.WAV", "a.mp3", "-a b", "a.jpg"} {
		for _, c := range allContainers {
			info, err := Probe(save(t, name, encode(t, c, want)))
			if err != nil || info.Container != c || info.Frames != 10 {
				t.Errorf("%s holding %s: got %+v, %v", name, c, info, err)
			}
		}
	}
}

func TestStreamedSizesAreReadToTheEnd(t *testing.T) {
	want := noise(1, 333, audio.Encoding{Bits: 24})
	for _, size := range []int{0, 0xFFFFFFFF, 0x7FFFF000, 0x7FFFF000 / 3 * 3, 0x7FFFFFFF, 0x80000000} {
		for _, pad := range []string{"", "\x00"} {
			data := pack(le, "RIFF", size, "WAVE", pcmFormat(1, 3), "data", size, stored(le, want.samples, 3), pad)
			eachWay(t, data, func(t *testing.T, got track, err error) {
				check(t, err)
				wantSamples(t, got, want)
				wantText(t, got.said, "read to the end")
			})
		}
	}
}

func TestEmptyAudioBeforeChunksIsEmpty(t *testing.T) {
	eachWay(t, riff(pcmFormat(1, 2), chunk("data"), chunk("note", "text")), func(t *testing.T, got track, err error) {
		if err != nil || got.format.Frames != 0 || len(got.meta.Chunks()) != 1 {
			t.Errorf("got %+v, %v", got, err)
		}
	})
}

// sparse is a file that is all zeros between its head and its tail.
type sparse struct {
	head, tail []byte
	size       int64
}

func (s sparse) ReadAt(p []byte, at int64) (int, error) {
	clear(p)
	copy(p, s.head[min(at, int64(len(s.head))):])
	if gap := s.size - int64(len(s.tail)) - at; gap < 0 {
		copy(p, s.tail[-gap:])
	} else if gap < int64(len(p)) {
		copy(p[gap:], s.tail)
	}
	return len(p), nil
}

func TestWrappedSizeIsTakenFromTheFile(t *testing.T) {
	const dataBytes = 9<<30 + 6000
	s := sparse{head: pack(le, "RIFF", 0, "WAVE", pcmFormat(2, 3), "data", uint32(dataBytes%(1<<32))), tail: chunk("note", "text")}
	s.size = int64(len(s.head)+len(s.tail)) + dataBytes
	log := new(stage.Log)
	r, err := NewReader(io.NewSectionReader(s, 0, s.size), Options{Log: log})
	check(t, err)
	if r.Format().Frames != dataBytes/6 || len(r.Metadata().Chunks()) != 1 {
		t.Errorf("got %d frames and %v", r.Format().Frames, r.Metadata().Chunks())
	}
	wantText(t, said(log), "wrapped")
}

func TestAudioPastItsDeclaredSizeIsNotCropped(t *testing.T) {
	data := encode(t, WAV, noise(2, 40000, audio.Encoding{Bits: 16}))
	le.PutUint32(data[4:], 436)
	le.PutUint32(data[40:], 400)
	eachWay(t, data, func(t *testing.T, _ track, err error) { wantError(t, err, "length is probably wrong") })
}

func TestEveryCutFails(t *testing.T) {
	tr := noise(2, 20, audio.Encoding{Bits: 16})
	for _, c := range allContainers {
		data := encode(t, c, tr)
		for size := 12; size < len(data); size += 1 + len(data)/300 {
			for _, r := range []io.Reader{bytes.NewReader(data[:size]), pipe(data[:size])} {
				if _, err := readFrom(r); err == nil || c != FLAC && !errors.Is(err, pcm.ErrTruncated) {
					t.Fatalf("%s cut to %d of %d bytes: got %v", c, size, len(data), err)
				}
			}
		}
	}
}

func TestDamageIsNamed(t *testing.T) {
	data := chunk("data", 0)
	wrongMD5 := encode(t, FLAC, noise(2, 20, audio.Encoding{Bits: 16}))
	wrongMD5[30]++
	for want, content := range map[string][]byte{
		"frame 1 of channel 1 is NaN": riff(extensibleFormat(3, 1, 4, 32, 0), chunk("data", float32(0), float32(math.NaN()))),
		"MD5":                         wrongMD5,
		"65 channels":                 riff(pcmFormat(65, 2), data),
		"0 channels":                  riff(pcmFormat(0, 2), data),
		"0 bits":                      riff(pcmFormat(1, 0), data),
		"no \"fmt \" chunk":           riff(data),
		"no \"data\" chunk":           riff(pcmFormat(1, 2)),
		"more than one":               riff(pcmFormat(1, 2), data, data),
		"limit of 256 MiB":            riff(pcmFormat(1, 2), pack(le, "LIST", 1<<30)),
		"truncated":                   riff(pcmFormat(1, 2), data, chunk("note", "some text"))[:60],
	} {
		t.Run(want, func(t *testing.T) {
			eachWay(t, content, func(t *testing.T, _ track, err error) { wantError(t, err, want) })
		})
	}
}

func TestReadErrorIsNotTakenForTheEnd(t *testing.T) {
	broken := errors.New("the disk is failing")
	data := riff(pcmFormat(1, 2), chunk("data", 1, 2), chunk("note", "text"))
	for size := range len(data) + 1 {
		if _, err := readFrom(io.MultiReader(pipe(data[:size]), iotest.ErrReader(broken))); !errors.Is(err, broken) {
			t.Errorf("failing after %d bytes: got %v", size, err)
		}
	}
}

func TestDepthIsWidenedForSamplesThatPassIt(t *testing.T) {
	for bits, want := range map[int]int{20: 20, 24: 24} {
		tr := noise(1, 50, audio.Encoding{Bits: bits})
		got := decode(t, riff(extensibleFormat(1, 1, 3, 20, 0), chunk("data", stored(le, tr.samples, 3))))
		if got.format.Encoding.Bits != want {
			t.Errorf("%d-bit samples under a 20-bit header: got %d bits", bits, got.format.Encoding.Bits)
		}
	}
}

func TestRoundingOfWideIntegersIsNotSilent(t *testing.T) {
	got := decode(t, riff(pcmFormat(1, 8), chunk("data", int64(1<<62+1))))
	wantSamples(t, got, track{samples: audio.Block{{0.5}}})
	wantText(t, got.said, "rounded")
}

func TestAIFFLayouts(t *testing.T) {
	described := func(labels ...int) []byte {
		b := pack(be, 0, 0, len(labels))
		for _, label := range labels {
			b = append(b, pack(be, label, [16]byte{})...)
		}
		return b
	}
	for _, test := range []struct {
		layout []byte
		mask   uint32
		from   []int // the stored channel that each one read comes from
	}{
		{pack(be, 121<<16|6, 0, 0), 0x3F, []int{0, 1, 2, 3, 4, 5}},
		{pack(be, 123<<16|6, 0, 0), 0x3F, []int{0, 2, 1, 5, 3, 4}},
		{pack(be, 128<<16|8, 0, 0), 0x63F, []int{0, 1, 2, 3, 6, 7, 4, 5}},
		{described(3, 1, 2), 0x7, []int{1, 2, 0}},
		{described(1, 1), 0, []int{0, 1}},
		{pack(be, 107<<16|4, 0, 0), 0, []int{0, 1, 2, 3}},
	} {
		tr := noise(len(test.from), 5, audio.Encoding{Bits: 16})
		got := decode(t, aifc("NONE", tr.samples, 16, stored(be, tr.samples, 2), bigChunk("CHAN", test.layout)))
		var want track
		for _, c := range test.from {
			want.samples = append(want.samples, tr.samples[c])
		}
		wantSamples(t, got, want)
		if got.format.Mask != test.mask || (test.mask == 0) != strings.Contains(got.said, "not kept") {
			t.Errorf("%x: mask %#x, want %#x; it said %q", test.layout, got.format.Mask, test.mask, got.said)
		}
	}
}

func TestRIFXMetadataBecomesLittleEndian(t *testing.T) {
	data := bigChunk("RIFX", "WAVE", bigChunk("fmt ", formatFields(be, 1, 1, 2, 16)), bigChunk("data", 0),
		bigChunk("cue ", 1, 7, 2, "data", 0, 0, 2), bigChunk("LIST", "adtl", bigChunk("labl", 7, "Hit\x00")))
	if got := decode(t, convert(t, data, WAV)).meta.Markers(); !slices.Equal(got, []meta.Marker{{Frame: 2, Name: "Hit"}}) {
		t.Errorf("got %v", got)
	}
}

func TestWhatIsNotAudioNeedsNoFFmpeg(t *testing.T) {
	t.Setenv("PATH", "")
	for name, content := range map[string]string{
		"cover.jpg": "\xff\xd8\xff\xe0\x00\x10JFIF", "cover.avif": "\x00\x00\x00\x1cftypavif", "cover.webp": "RIFF\x00\x00\x00\x00WEBP",
		".DS_Store": "\x00\x00\x00\x01Bud1", "._x.wav": "\x00\x05\x16\x07", "._x.mp3": "\x00\x05\x16\x07", "rip.log": "\xff\xfeE\x00A\x00C\x00",
		"list.m3u": "#EXTM3U\n", "empty.wav": "", "text.flac": "not audio",
	} {
		if _, err := Probe(save(t, name, []byte(content))); !errors.Is(err, ErrNotAudio) {
			t.Errorf("%s: got %v", name, err)
		}
		if want := name == "empty.wav" || name == "text.flac"; LooksLikeAudio("folder/"+name) != want {
			t.Errorf("LooksLikeAudio(%q) is not %v", name, want)
		}
	}
	if _, err := Probe("no such file"); !errors.Is(err, os.ErrNotExist) {
		t.Errorf("a missing file: got %v", err)
	}
}
