package goaudio_test

import (
	"bytes"
	"fmt"
	"io"
	"math/rand/v2"
	"os"
	"path/filepath"
	"reflect"
	"strings"
	"testing"

	"github.com/go-audio/audio"
	"github.com/go-audio/wav"

	"github.com/phasemill/phasemill"
	"github.com/phasemill/phasemill/goaudio"
)

func noise(channels, bits int) *audio.IntBuffer {
	rng := rand.New(rand.NewPCG(1, 2))
	b := &audio.IntBuffer{Format: &audio.Format{NumChannels: channels, SampleRate: 44100}, SourceBitDepth: bits}
	for range 20_000 * channels {
		sample := int(rng.Int32() << 1 >> (32 - bits))
		if bits == 8 {
			sample += 128
		}
		b.Data = append(b.Data, sample)
	}
	return b
}

func check(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func process(t *testing.T, out phasemill.Output, o phasemill.Options) error {
	out.Path = "-"
	_, err := phasemill.Process(t.Context(), "memory", phasemill.Recipe{Outputs: []phasemill.Output{out}}, o)
	return err
}

// wavFile returns the file that Phasemill makes of b.
func wavFile(t *testing.T, b *audio.IntBuffer, bits string) []byte {
	t.Helper()
	source, err := goaudio.FromBuffer(b)
	check(t, err)
	var out bytes.Buffer
	check(t, process(t, phasemill.Output{Format: "wav", Bits: bits}, phasemill.Options{Source: source, Stdout: &out}))
	return out.Bytes()
}

func fromFile(t *testing.T, data []byte) phasemill.Source {
	t.Helper()
	source, err := goaudio.FromDecoder(wav.NewDecoder(bytes.NewReader(data)))
	check(t, err)
	return source
}

func wantDecoded(t *testing.T, r io.ReadSeeker, want *audio.IntBuffer) {
	t.Helper()
	got, err := wav.NewDecoder(r).FullPCMBuffer()
	if err != nil || !reflect.DeepEqual(got, want) {
		t.Errorf("go-audio/wav reads something else, with error %v", err)
	}
}

func TestBothWays(t *testing.T) {
	for _, shape := range [][2]int{{1, 8}, {2, 16}, {6, 24}, {2, 32}} {
		t.Run(fmt.Sprint(shape), func(t *testing.T) {
			want := noise(shape[0], shape[1])
			ours := wavFile(t, want, "")
			wantDecoded(t, bytes.NewReader(ours), want)

			f, err := os.Create(filepath.Join(t.TempDir(), "out.wav"))
			check(t, err)
			defer f.Close()
			e := wav.NewEncoder(f, 8000, 8, 1, 1)
			check(t, process(t, phasemill.Output{}, phasemill.Options{Source: fromFile(t, ours), Sink: goaudio.ToEncoder(e)}))
			check(t, e.Close())
			_, err = f.Seek(0, io.SeekStart)
			check(t, err)
			wantDecoded(t, f, want)
		})
	}
}

func TestFloatFileIsReadRightly(t *testing.T) {
	want, got := noise(2, 24), new(audio.IntBuffer)
	floats := wavFile(t, want, "f32")
	check(t, process(t, phasemill.Output{Bits: "24", Dither: "off"}, phasemill.Options{Source: fromFile(t, floats), Sink: goaudio.ToBuffer(got)}))
	if !reflect.DeepEqual(got, want) {
		t.Error("the samples differ")
	}
	err := process(t, phasemill.Output{}, phasemill.Options{Source: fromFile(t, floats), Sink: goaudio.ToBuffer(got)})
	if err == nil || !strings.Contains(err.Error(), "only integers") {
		t.Errorf("floats into a buffer: got %v", err)
	}
}

func TestBadInputIsRefused(t *testing.T) {
	stereo := &audio.Format{NumChannels: 2, SampleRate: 48000}
	for _, b := range []*audio.IntBuffer{nil, {SourceBitDepth: 16}, {Format: stereo}, {Format: stereo, SourceBitDepth: 16, Data: []int{1}}} {
		if _, err := goaudio.FromBuffer(b); err == nil {
			t.Errorf("%+v was accepted", b)
		}
	}
	whole := wavFile(t, noise(1, 16), "")
	adpcm := bytes.Replace(whole, []byte("fmt \x10\x00\x00\x00\x01"), []byte("fmt \x10\x00\x00\x00\x02"), 1)
	for name, data := range map[string][]byte{"empty": nil, "text": []byte("this is not audio"), "cut short": whole[:100], "ADPCM": adpcm} {
		if _, err := goaudio.FromDecoder(wav.NewDecoder(bytes.NewReader(data))); err == nil {
			t.Errorf("%s: accepted", name)
		}
	}
}
