package phasemill_test

import (
	"bytes"
	"crypto/sha256"
	"encoding/hex"
	"encoding/json"
	"io/fs"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/phasemill/phasemill"
	"github.com/phasemill/phasemill/internal/audio"
	"github.com/phasemill/phasemill/internal/audio/file"
	"github.com/phasemill/phasemill/internal/audio/meta"
)

var (
	int16s   = audio.Encoding{Bits: 16}
	int24s   = audio.Encoding{Bits: 24}
	float32s = audio.Encoding{Bits: 32, Float: true}
)

const mask51 = 0x3F

// track is the contents of an audio file.
type track struct {
	audio.Format
	samples  audio.Block
	metadata meta.Metadata
}

func generate(e audio.Encoding, channels, frames int, sample func(n int) float64) track {
	t := track{Format: audio.Format{RateHz: 48000, Channels: channels, Frames: int64(frames), Encoding: e}}
	t.samples = audio.NewBlock(channels, frames)
	for _, samples := range t.samples {
		for n := range samples {
			samples[n] = sample(n)
		}
	}
	return t
}

// sine is at 997 Hz, the same in every channel.
func sine(e audio.Encoding, channels, frames int, peakDB float64) track {
	return generate(e, channels, frames, func(n int) float64 { return math.Pow(10, peakDB/20) * math.Sin(2*math.Pi*997*float64(n)/48000) })
}

func noise(e audio.Encoding, channels, frames int, peak float64) track {
	random := rand.New(rand.NewPCG(1, 2))
	return generate(e, channels, frames, func(int) float64 { return peak * (2*random.Float64() - 1) })
}

func (t track) withMask(mask uint32) track { t.Mask = mask; return t }

func (t track) peakDB() float64 {
	peak := 0.0
	for _, samples := range t.samples {
		for _, v := range samples {
			peak = max(peak, math.Abs(v))
		}
	}
	return 20 * math.Log10(peak)
}

func (t track) equal(other track) bool {
	return slices.EqualFunc(t.samples, other.samples, slices.Equal)
}

// studio is a test with a working folder of its own.
type studio struct{ *testing.T }

func newStudio(t *testing.T) studio {
	t.Chdir(t.TempDir())
	return studio{t}
}

func (s studio) must(err error) {
	s.Helper()
	if err != nil {
		s.Fatal(err)
	}
}

func (s studio) write(path, text string) {
	s.Helper()
	s.must(os.MkdirAll(filepath.Dir(path), 0o777))
	s.must(os.WriteFile(path, []byte(text), 0o666))
}

func (s studio) read(path string) []byte {
	s.Helper()
	data, err := os.ReadFile(path)
	s.must(err)
	return data
}

// save writes a WAV file, and returns what it holds after rounding.
func (s studio) save(path string, t track) track {
	s.Helper()
	var data bytes.Buffer
	w, err := file.NewWriter(&data, file.WAV, t.Format, t.metadata, file.Options{})
	s.must(err)
	s.must(w.Write(t.samples))
	s.must(w.Finish(t.metadata))
	s.write(path, data.String())
	return s.load(path)
}

func (s studio) load(path string) track {
	s.Helper()
	r, err := file.Open(path, file.Options{})
	s.must(err)
	defer r.Close()
	samples, err := audio.ReadAll(r)
	s.must(err)
	return track{r.Format(), samples, r.Metadata()}
}

// holds checks the names of all the files in the studio, hidden ones included.
func (s studio) holds(want ...string) {
	s.Helper()
	var got []string
	s.must(filepath.WalkDir(".", func(path string, d fs.DirEntry, err error) error {
		if err == nil && !d.IsDir() {
			got = append(got, filepath.ToSlash(path))
		}
		return err
	}))
	if !slices.Equal(got, want) {
		s.Errorf("the folder holds %q, want %q", got, want)
	}
}

func recipeOf(outputs ...phasemill.Output) phasemill.Recipe {
	return phasemill.Recipe{Outputs: outputs}
}

func downmixTo(layout, method string) []phasemill.Step {
	return []phasemill.Step{{Downmix: &phasemill.Downmix{To: layout, Method: method}}}
}

// process is Process, followed by the checks that hold for every Result.
func (s studio) process(input string, recipe phasemill.Recipe, options phasemill.Options) []phasemill.Result {
	s.Helper()
	results, err := phasemill.Process(s.Context(), input, recipe, options)
	s.must(err)
	_, err = json.Marshal(results) // which refuses NaN and infinities
	s.must(err)
	for _, r := range results {
		if r.Path == "-" {
			continue
		}
		data := s.read(r.Path)
		if sum := sha256.Sum256(data); r.SHA256 != hex.EncodeToString(sum[:]) || r.Bytes != int64(len(data)) {
			s.Errorf("%s: the size or the SHA-256 is wrong in %+v", r.Path, r.File)
		}
	}
	return results
}

// convert makes one output, with measurements, and reads it back.
func (s studio) convert(input string, o phasemill.Output) (phasemill.Result, track) {
	s.Helper()
	result := s.process(input, recipeOf(o), phasemill.Options{Measure: true, Overwrite: true})[0]
	made := s.load(o.Path)
	if result.Frames != int64(made.samples.Frames()) || result.RateHz != made.RateHz || result.Channels != made.Channels {
		s.Errorf("the result %+v does not describe %+v", result, made.Format)
	}
	return result, made
}

func (s studio) fails(err error, want string) {
	s.Helper()
	if err == nil || !strings.Contains(err.Error(), want) {
		s.Errorf("got %v, want an error with %q", err, want)
	}
}

func (s studio) refuses(input string, recipe phasemill.Recipe, options phasemill.Options, want string) {
	s.Helper()
	_, err := phasemill.Process(s.Context(), input, recipe, options)
	s.fails(err, want)
}

func (s studio) mentions(lines []string, want string) {
	s.Helper()
	if !strings.Contains(strings.Join(lines, "\n"), want) {
		s.Errorf("%q does not mention %q", lines, want)
	}
}

func (s studio) near(what string, got, want, within float64) {
	s.Helper()
	if !(math.Abs(got-want) <= within) {
		s.Errorf("%s is %g, want %g ± %g", what, got, want, within)
	}
}
