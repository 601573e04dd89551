package file

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/phasemill/phasemill/internal/audio"
	"github.com/phasemill/phasemill/internal/audio/iff"
	"github.com/phasemill/phasemill/internal/audio/meta"
	"github.com/phasemill/phasemill/internal/audio/wav"
	"github.com/phasemill/phasemill/internal/layout"
	"github.com/phasemill/phasemill/internal/stage"
)

func TestRoundTripIsExact(t *testing.T) {
	encodings := []audio.Encoding{{Bits: 8}, {Bits: 12}, {Bits: 16}, {Bits: 20}, {Bits: 24}, {Bits: 32}, {Bits: 32, Float: true}, {Bits: 64, Float: true}}
	for _, c := range allContainers {
		for _, e := range encodings {
			for _, frames := range []int{0, 1, 777} {
				want := noise(3, frames, e)
				if _, exact := Fit(c, e); !exact {
					wantError(t, writeTo(io.Discard, c, want, want.meta, nil), "float")
					continue
				}
				for _, want.format.Frames = range []int64{int64(frames), audio.UnknownLength} {
					got := decode(t, encode(t, c, want))
					wantSamples(t, got, want)
					if got.format.Encoding != e || got.format.RateHz != 48000 || got.said != "" {
						t.Errorf("%s, %+v: got %+v, and it said %q", c, want.format, got.format, got.said)
					}
					var piped bytes.Buffer
					check(t, writeTo(&piped, c, want, want.meta, nil))
					eachWay(t, piped.Bytes(), func(t *testing.T, got track, err error) {
						check(t, err)
						wantSamples(t, got, want)
					})
				}
			}
		}
	}
}

func TestMaskSurvivesEveryContainer(t *testing.T) {
	for _, test := range []struct {
		channels int
		mask     uint32
	}{{1, 0x8}, {2, 0x3}, {2, 0x600}, {4, 0}, {4, 0x603}, {4, 0x0F}, {4, 0x107}, {6, 0x3F}, {6, 0x60F}, {8, 0x3F}, {10, 0x63F}} {
		tr := noise(test.channels, 3, audio.Encoding{Bits: 24})
		tr.format.Mask = test.mask
		route := []Container{WAV, AIFF, FLAC, WAV}
		if test.channels > 8 {
			route = []Container{WAV, AIFF, WAV}
		}
		for _, c := range route {
			if tr = decode(t, encode(t, c, tr)); tr.format.Mask != test.mask || len(tr.meta.Tags()) > 0 {
				t.Errorf("%+v in %s: got mask %#x and tags %v", test, c, tr.format.Mask, tr.meta.Tags())
			}
		}
	}
}

func TestLayoutWithoutAMaskSurvivesByName(t *testing.T) {
	for _, name := range []string{"22.2", "9.1.6"} {
		l, _ := layout.Named(name)
		tr := noise(len(l.Speakers), 3, audio.Encoding{Bits: 16})
		tr.format.Layout = l
		got := decode(t, convert(t, encode(t, WAV, tr), AIFF, WAV))
		if got.format.Layout.Name != name {
			t.Errorf("got %q, want %q", got.format.Layout.Name, name)
		}
		stereo := noise(2, 3, audio.Encoding{Bits: 16})
		stereo.meta = got.meta
		if bytes.Contains(encode(t, WAV, stereo), []byte(name)) {
			t.Errorf("a stereo file says that it is %s", name)
		}
	}
}

func TestKnownLengthIsWrittenInOrder(t *testing.T) {
	tr := decode(t, broadcastWave())
	tr.meta.SetSideInfo(section([]byte("odd")))
	for _, c := range []Container{WAV, AIFF} {
		var f memoryFile
		check(t, writeTo(&f, c, tr, tr.meta, nil))
		order := map[Container]iff.ByteOrder{WAV: le, AIFF: be}[c]
		if size := order.Uint32(f.data[4:]); f.wentBack || int(size) != len(f.data)-8 {
			t.Errorf("%s: went back %v; says %d bytes and has %d", c, f.wentBack, size, len(f.data)-8)
		}
	}
}

func TestWrongLengthIsAnError(t *testing.T) {
	tr := noise(1, 5, audio.Encoding{Bits: 16})
	tr.format.Frames++
	wantError(t, writeTo(new(memoryFile), WAV, tr, tr.meta, nil), "5 frames were written of the 6")
}

func TestPast4GiB(t *testing.T) {
	f := audio.Format{RateHz: 48000, Channels: 2, Frames: 1 << 30, Encoding: audio.Encoding{Bits: 24}}
	var out bytes.Buffer
	_, err := NewWriter(&out, AIFF, f, meta.Metadata{}, Options{})
	if wantError(t, err, "--format wav"); out.Len() > 0 {
		t.Error("AIFF started before it refused")
	}
	for _, announced := range []int64{f.Frames, audio.UnknownLength} {
		for frames, magic := range map[int64]string{(1<<32 - 200) / 6: "RIFF", (1<<32 - 20) / 6: "RF64", 1 << 33: "RF64"} {
			f.Frames = announced
			s := sparse{tail: chunk("note", "text")}
			s.head, err = wav.Envelope{Format: f}.Head(nil, frames, int64(len(s.tail)))
			check(t, err)
			s.size = int64(len(s.head)+len(s.tail)) + 6*frames
			r, err := NewReader(io.NewSectionReader(s, 0, s.size), Options{})
			check(t, err)
			if string(s.head[:4]) != magic || r.Format().Frames != frames || len(r.Metadata().Chunks()) == 0 {
				t.Errorf("%d frames: got %q with %d", frames, s.head[:4], r.Format().Frames)
			}
		}
	}
}

func section(data []byte) *io.SectionReader {
	return io.NewSectionReader(bytes.NewReader(data), 0, int64(len(data)))
}

func wantSideInfo(t *testing.T, m meta.Metadata, want []byte) {
	t.Helper()
	if m.SideInfo() == nil {
		t.Fatal("no side information")
	}
	if got, err := io.ReadAll(m.SideInfo()); err != nil || !bytes.Equal(got, want) {
		t.Errorf("got %d bytes of side information that differ, error %v", len(got), err)
	}
}

func TestLateSideInfo(t *testing.T) {
	for _, test := range []struct {
		first, second Container
		size          int
	}{{WAV, AIFF, 1}, {AIFF, FLAC, 0}, {WAV, FLAC, 17 << 20}, {FLAC, WAV, 99_999}} {
		side := make([]byte, test.size)
		_, _ = rand.NewChaCha8([32]byte{}).Read(side)
		tr := noise(1, 4999, audio.Encoding{Bits: 24})
		late := tr.meta
		late.SetSideInfo(section(side))
		var f memoryFile
		check(t, writeTo(&f, test.first, tr, late, nil))
		eachWay(t, convert(t, f.data, test.second), func(t *testing.T, got track, err error) {
			check(t, err)
			wantSamples(t, got, tr)
			wantSideInfo(t, got.meta, side)
		})
	}
}

func TestLateSideInfoIsNeverLostInAPipe(t *testing.T) {
	tr := noise(1, 9, audio.Encoding{Bits: 24})
	late := tr.meta
	late.SetSideInfo(section([]byte("side")))
	for _, c := range allContainers {
		for _, tr.format.Frames = range []int64{9, audio.UnknownLength} {
			var out bytes.Buffer
			err := writeTo(&out, c, tr, late, nil)
			if c == FLAC || tr.format.Frames == audio.UnknownLength {
				if !errors.Is(err, iff.ErrLateSideInfo) {
					t.Errorf("%s of %d frames: got %v", c, tr.format.Frames, err)
				}
				continue
			}
			check(t, err)
			wantSideInfo(t, decode(t, out.Bytes()).meta, []byte("side"))
		}
	}
}

func TestLateMetadataReplacesTheFirst(t *testing.T) {
	tr := decode(t, broadcastWave())
	change := meta.Change{Old: tr.format, New: tr.format, GainChanged: true, Loudness: &meta.Loudness{IntegratedLUFS: -23}}
	late := tr.meta.Correct(change, nil)
	for _, c := range allContainers {
		var f memoryFile
		check(t, writeTo(&f, c, tr, late, nil))
		got := decode(t, convert(t, f.data, WAV))
		wantSamples(t, got, tr)
		if lufs := int16(le.Uint16(find(got.meta, "bext")[412:])); lufs != -2300 || find(got.meta, "dbmd") != nil {
			t.Errorf("%s: loudness %d in %v", c, lufs, got.meta.Chunks())
		}
		log := new(stage.Log)
		check(t, writeTo(io.Discard, c, tr, late, log))
		wantText(t, said(log), "too late")
	}
}

func TestWriteErrorIsReturned(t *testing.T) {
	tr := noise(2, 100, audio.Encoding{Bits: 16})
	for _, c := range allContainers {
		r, w := io.Pipe()
		full := errors.New("no space left")
		r.CloseWithError(full)
		if err := writeTo(w, c, tr, tr.meta, nil); !errors.Is(err, full) {
			t.Errorf("%s: got %v", c, err)
		}
	}
}

func find(m meta.Metadata, id string) []byte {
	if i := slices.IndexFunc(m.Chunks(), func(c meta.Chunk) bool { return c.ID == id }); i >= 0 {
		return m.Chunks()[i].Data
	}
	return nil
}

func BenchmarkRead(b *testing.B) {
	for _, seconds := range []int{1, 20} {
		path := save(b, "in.wav", encode(b, WAV, noise(6, 48000*seconds, audio.Encoding{Bits: 24})))
		block := audio.NewBlock(6, 4096)
		b.Run(fmt.Sprintf("5.1/%ds", seconds), func(b *testing.B) {
			b.ReportAllocs()
			for b.Loop() {
				r, err := Open(path, Options{})
				for err == nil {
					_, err = r.Read(block)
				}
				if !errors.Is(err, io.EOF) {
					b.Fatal(err)
				}
				r.Close()
			}
			b.ReportMetric(float64(b.Elapsed())/float64(b.N*48000*seconds), "ns/frame")
		})
	}
}

func BenchmarkProbe(b *testing.B) {
	for _, c := range allContainers {
		path := save(b, "in", encode(b, c, noise(2, 48000, audio.Encoding{Bits: 16})))
		b.Run(string(c), func(b *testing.B) {
			b.ReportAllocs()
			for b.Loop() {
				if _, err := Probe(path); err != nil {
					b.Fatal(err)
				}
			}
		})
	}
}
