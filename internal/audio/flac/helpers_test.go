package flac

import (
	"bytes"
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
	"github.com/phasemill/phasemill/internal/testkit"
)

func check(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func wantError(t *testing.T, err error, text string) {
	t.Helper()
	if err == nil || !strings.Contains(err.Error(), text) {
		t.Errorf("got %v, want an error with %q", err, text)
	}
}

func readFile(t testing.TB, path string) []byte {
	t.Helper()
	data, err := os.ReadFile(path)
	check(t, err)
	return data
}

func pcm(channels, bits int) audio.Format {
	return audio.Format{RateHz: 48000, Channels: channels, Frames: audio.UnknownLength, Encoding: audio.Encoding{Bits: bits}}
}

// signals each lead the encoder to a different kind of subframe.
var signals = map[string]func(rng *rand.Rand, channel, i int) float64{
	"music": func(rng *rand.Rand, c, i int) float64 {
		return 0.5*math.Sin(0.05*float64(i)) + 0.1*math.Sin(0.3*float64(i+c)) + 0.001*rng.NormFloat64()
	},
	"noise":    func(rng *rand.Rand, _, _ int) float64 { return 2*rng.Float64() - 1 },
	"constant": func(_ *rand.Rand, c, _ int) float64 { return -0.125 * float64(c) },
	"ramp":     func(_ *rand.Rand, c, i int) float64 { return float64(i%4096+c) / 8192 },
	"extremes": func(_ *rand.Rand, c, i int) float64 { return float64((i/50+c)%2*2 - 1) },
	"clicks":   func(rng *rand.Rand, _, _ int) float64 { return -float64(rng.IntN(700) / 699) },
	"coarse":   func(rng *rand.Rand, _, _ int) float64 { return float64(rng.IntN(3)-1) / 4 },
}

// synthesize returns a signal that the format holds exactly.
func synthesize(signal string, f audio.Format, length int) audio.Block {
	b, rng := audio.NewBlock(f.Channels, length), rand.New(rand.NewPCG(3, 4))
	scale, at := math.Ldexp(1, f.Encoding.Bits-1), signals[signal]
	for c := range b {
		for i := range b[c] {
			b[c][i] = min(math.Round(at(rng, c, i)*scale), scale-1) / scale
		}
	}
	return b
}

func decode(data []byte, threads int) (audio.Block, audio.Format, error) {
	d, err := NewDecoder(bytes.NewReader(data), threads)
	if err != nil {
		return nil, audio.Format{}, err
	}
	defer d.Close()
	b, err := audio.ReadAll(d)
	return b, d.Format(), err
}

func wantSamples(t *testing.T, stream []byte, want audio.Block) {
	t.Helper()
	got, _, err := decode(stream, 2)
	check(t, err)
	if !slices.EqualFunc(got, want, slices.Equal) {
		t.Fatal("the samples changed")
	}
}

func tempFile(t testing.TB) *os.File {
	t.Helper()
	f, err := os.Create(filepath.Join(t.TempDir(), "out.flac"))
	check(t, err)
	t.Cleanup(func() { f.Close() })
	return f
}

// encodeTo encodes b, chunk samples to a Write.
func encodeTo(t testing.TB, w io.Writer, f audio.Format, b audio.Block, threads, chunk int) {
	t.Helper()
	e, err := NewEncoder(w, f, nil, threads)
	check(t, err)
	var view audio.Block
	for from := 0; from < b.Frames(); from += chunk {
		view = b.Slice(view, from, min(from+chunk, b.Frames()))
		check(t, e.Write(view))
	}
	check(t, e.Finish(nil))
}

// encodeFile encodes b to a new file and returns its path.
func encodeFile(t testing.TB, f audio.Format, b audio.Block) string {
	t.Helper()
	out := tempFile(t)
	encodeTo(t, out, f, b, 2, b.Frames())
	return out.Name()
}

// encodePiped returns a stream with no MD5.
func encodePiped(t testing.TB, f audio.Format, b audio.Block) []byte {
	t.Helper()
	var out bytes.Buffer
	encodeTo(t, &out, f, b, 1, b.Frames())
	return out.Bytes()
}

// runFlac runs the reference program.
func runFlac(t *testing.T, args ...string) {
	t.Helper()
	if out, err := exec.Command(testkit.Tool(t, "flac"), append([]string{"-s"}, args...)...).CombinedOutput(); err != nil {
		t.Fatalf("flac %s: %v\n%s", args[0], err, out)
	}
}

// framesOf returns a valid stream without its metadata.
func framesOf(stream []byte) []byte {
	stream = stream[len(signature):]
	for {
		_, size, last := parseBlockHead(stream)
		if stream = stream[blockHeadBytes+size:]; last {
			return stream
		}
	}
}
