package scheduler

import (
	"context"
	"encoding/binary"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/phasemill/phasemill"
	"github.com/phasemill/phasemill/internal/job"
)

func must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func write(t testing.TB, path string, data []byte) {
	t.Helper()
	must(t, os.MkdirAll(filepath.Dir(path), 0o777))
	must(t, os.WriteFile(path, data, 0o666))
}

func read(t testing.TB, path string) []byte {
	t.Helper()
	data, err := os.ReadFile(path)
	must(t, err)
	return data
}

// tone returns a WAV file of a 1 kHz sine, in 16-bit mono at 48 kHz.
func tone(frames int, amplitude float64) []byte {
	le := binary.LittleEndian
	b := le.AppendUint32([]byte("RIFF"), uint32(36+2*frames))
	b = append(b, "WAVEfmt \x10\x00\x00\x00\x01\x00\x01\x00\x80\xbb\x00\x00\x00\x77\x01\x00\x02\x00\x10\x00data"...)
	b = le.AppendUint32(b, uint32(2*frames))
	for i := range frames {
		b = le.AppendUint16(b, uint16(int16(32767*amplitude*math.Sin(2*math.Pi*float64(i)/48))))
	}
	return b
}

// masters moves to a new folder, with a short tone under each name in "in".
func masters(t *testing.T, names ...string) {
	t.Helper()
	t.Chdir(t.TempDir())
	for i, name := range names {
		write(t, "in/"+name, tone(100+i, 0.5))
	}
}

func recipeOf(outputs ...phasemill.Output) phasemill.Recipe {
	return phasemill.Recipe{Inputs: []string{"in"}, Outputs: outputs}
}

var plain = recipeOf(phasemill.Output{Path: "out"})

// expect runs a recipe, and checks what became of each output but the skipped,
// given as "path:status" in order of path. It returns the tracks by path.
func expect(t *testing.T, recipe phasemill.Recipe, options Options, want string) map[string]Track {
	t.Helper()
	tracks := map[string]Track{}
	var got []string
	options.OnTrack = func(track Track) {
		name := filepath.ToSlash(track.Path)
		if name == "" {
			name = filepath.ToSlash(track.Input)
		}
		tracks[name] = track
		if track.Status != Skipped {
			got = append(got, fmt.Sprintf("%s:%s", name, track.Status))
		}
	}
	summary, err := Run(t.Context(), nil, recipe, options)
	must(t, err)
	slices.Sort(got)
	if strings.Join(got, " ") != want || summary.Remaining != 0 {
		t.Fatalf("got %q, want %q\n%+v\n%+v", got, want, summary, tracks)
	}
	return tracks
}

// workersFunc lets a test stand between the scheduler and its workers.
type workersFunc func(context.Context, []job.Job, job.Events) error

func (f workersFunc) Execute(ctx context.Context, jobs []job.Job, events job.Events) error {
	return f(ctx, jobs, events)
}
