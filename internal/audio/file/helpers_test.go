package file

import (
	"bytes"
	"encoding/binary"
	"io"
	"math"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/phasemill/phasemill/internal/audio"
	"github.com/phasemill/phasemill/internal/audio/bytetest"
	"github.com/phasemill/phasemill/internal/audio/meta"
	"github.com/phasemill/phasemill/internal/stage"
	"github.com/phasemill/phasemill/internal/testkit"
)

var (
	le            = binary.LittleEndian
	be            = binary.BigEndian
	allContainers = []Container{WAV, AIFF, FLAC}
)

// track is all that a file holds.
type track struct {
	format  audio.Format
	samples audio.Block
	meta    meta.Metadata
	said    string // the warnings and notes from reading it
}

// noise returns a track whose samples fit e exactly.
func noise(channels, frames int, e audio.Encoding) track {
	rng := rand.New(rand.NewPCG(uint64(channels), uint64(frames)))
	b := audio.NewBlock(channels, frames)
	for _, samples := range b {
		for i := range samples {
			x := 2*rng.Float64() - 1
			if !e.Float {
				x = math.Ldexp(math.Floor(math.Ldexp(x, e.Bits-1)), 1-e.Bits)
			} else if x *= 3; e.Bits == 32 {
				x = float64(float32(x))
			}
			samples[i] = x
		}
	}
	return track{format: audio.Format{RateHz: 48000, Channels: channels, Frames: int64(frames), Encoding: e}, samples: b}
}

func said(log *stage.Log) string {
	warnings, notes := log.Entries()
	return strings.Join(slices.Concat(warnings, notes), "\n")
}

func drain(open func(Options) (*Reader, error)) (track, error) {
	log := new(stage.Log)
	r, err := open(Options{Log: log})
	if err != nil {
		return track{}, err
	}
	defer r.Close()
	samples, err := audio.ReadAll(r)
	t := track{r.Format(), samples, r.Metadata(), said(log)}
	t.format.Frames = int64(samples.Frames())
	return t, err
}

func readPath(path string) (track, error) {
	return drain(func(o Options) (*Reader, error) { return Open(path, o) })
}

func readFrom(r io.Reader) (track, error) {
	return drain(func(o Options) (*Reader, error) { return NewReader(r, o) })
}

// pipe hides all but Read.
func pipe(data []byte) io.Reader { return struct{ io.Reader }{bytes.NewReader(data)} }

// eachWay runs f with data as a file and as a pipe.
func eachWay(t *testing.T, data []byte, f func(t *testing.T, got track, err error)) {
	t.Helper()
	for name, r := range map[string]io.Reader{"file": bytes.NewReader(data), "pipe": pipe(data)} {
		t.Run(name, func(t *testing.T) {
			got, err := readFrom(r)
			f(t, got, err)
		})
	}
}

func decode(t testing.TB, data []byte) track {
	t.Helper()
	got, err := readFrom(bytes.NewReader(data))
	check(t, err)
	return got
}

// writeTo writes a track whose final metadata is late.
func writeTo(w io.Writer, c Container, tr track, late meta.Metadata, log *stage.Log) error {
	wr, err := NewWriter(w, c, tr.format, tr.meta, Options{Log: log})
	if err != nil {
		return err
	}
	defer wr.Close()
	if err := wr.Write(tr.samples); err != nil {
		return err
	}
	return wr.Finish(late)
}

// memoryFile is a file that notices when it is written out of order.
type memoryFile struct {
	data     []byte
	pos      int64
	wentBack bool
}

func (f *memoryFile) Write(p []byte) (int, error) {
	f.wentBack = f.wentBack || f.pos < int64(len(f.data))
	f.data = append(f.data, make([]byte, max(0, int(f.pos)+len(p)-len(f.data)))...)
	f.pos += int64(copy(f.data[f.pos:], p))
	return len(p), nil
}

func (f *memoryFile) Seek(offset int64, whence int) (int64, error) {
	f.pos = offset + []int64{0, f.pos, int64(len(f.data))}[whence]
	return f.pos, nil
}

func (f *memoryFile) ReadAt(p []byte, at int64) (int, error) {
	return bytes.NewReader(f.data).ReadAt(p, at)
}

func encode(t testing.TB, c Container, tr track) []byte {
	t.Helper()
	var f memoryFile
	check(t, writeTo(&f, c, tr, tr.meta, nil))
	return f.data
}

// convert takes a file through each container in turn.
func convert(t testing.TB, data []byte, route ...Container) []byte {
	t.Helper()
	for _, c := range route {
		data = encode(t, c, decode(t, data))
	}
	return data
}

func check(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func wantError(t testing.TB, err error, text string) {
	t.Helper()
	if err == nil || !strings.Contains(err.Error(), text) {
		t.Errorf("got error %v, want one with %q", err, text)
	}
}

func wantText(t testing.TB, got string, parts ...string) {
	t.Helper()
	for _, part := range parts {
		if !strings.Contains(got, part) {
			t.Errorf("no %q in:\n%s", part, got)
		}
	}
}

func wantSamples(t testing.TB, got, want track) {
	t.Helper()
	if !slices.EqualFunc(got.samples, want.samples, slices.Equal) {
		t.Errorf("the samples differ: got %d×%d, want %d×%d", len(got.samples), got.samples.Frames(), len(want.samples), want.samples.Frames())
	}
}

func save(t testing.TB, name string, data []byte) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), name)
	check(t, os.WriteFile(path, data, 0o644))
	return path
}

func load(t testing.TB, path string) []byte {
	t.Helper()
	data, err := os.ReadFile(path)
	check(t, err)
	return data
}

// run returns what a program prints, given input through a pipe.
func run(t testing.TB, input []byte, program string, args ...string) []byte {
	t.Helper()
	cmd := exec.Command(testkit.Tool(t, program), args...)
	var stderr bytes.Buffer
	cmd.Stdin, cmd.Stderr = bytes.NewReader(input), &stderr
	out, err := cmd.Output()
	if err != nil {
		t.Fatalf("%s %q: %v\n%s", program, args, err, &stderr)
	}
	return out
}

// interleaved returns the samples as little-endian float64.
func interleaved(b audio.Block) []byte {
	out := make([]byte, 0, 8*len(b)*b.Frames())
	for i := range b.Frames() {
		for _, samples := range b {
			out = le.AppendUint64(out, math.Float64bits(samples[i]))
		}
	}
	return out
}

var pack = bytetest.Pack

func chunk(id string, values ...any) []byte {
	return meta.AppendChunk(nil, le, id, pack(le, values...))
}

func bigChunk(id string, values ...any) []byte {
	return meta.AppendChunk(nil, be, id, pack(be, values...))
}

func riff(chunks ...[]byte) []byte {
	body := slices.Concat(chunks...)
	return pack(le, "RIFF", 4+len(body), "WAVE", body)
}

func formatFields(order binary.ByteOrder, tag, channels, bytes, bits int) []byte {
	return pack(order, uint16(tag), uint16(channels), 48000, 48000*channels*bytes, uint16(channels*bytes), uint16(bits))
}

func pcmFormat(channels, bytes int) []byte {
	return chunk("fmt ", formatFields(le, 1, channels, bytes, 8*bytes))
}

func extensibleFormat(tag, channels, bytes, bits, mask int) []byte {
	return chunk("fmt ", formatFields(le, 0xFFFE, channels, bytes, 8*bytes), uint16(22), uint16(bits), mask,
		tag, "\x00\x00\x10\x00\x80\x00\x00\xaa\x00\x38\x9b\x71")
}

// stored returns the samples as signed integers of that many bytes.
func stored(order binary.ByteOrder, b audio.Block, size int) []byte {
	var out []byte
	for i := range b.Frames() {
		for _, samples := range b {
			word := pack(order, int32(samples[i]*(1<<31)))
			if order == le {
				word = word[4-size:]
			}
			out = append(out, word[:size]...)
		}
	}
	return out
}
