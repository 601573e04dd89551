package sideinfo

import (
	"bytes"
	"encoding/binary"
	"errors"
	"math"
	"os/exec"
	"path/filepath"
	"slices"
	"testing"

	"github.com/phasemill/phasemill/internal/audio"
	"github.com/phasemill/phasemill/internal/testkit"
)

// swelling returns a tone whose level wanders by 6 dB, differently for each pace.
func swelling(pace float64, frames int) audio.Block {
	b := audio.NewBlock(1, frames)
	for i := range b[0] {
		b[0][i] = math.Sin(0.05*float64(i)) * (0.3 + 0.1*math.Sin(pace*float64(i)/20000))
	}
	return b
}

func finishWith(t *testing.T, data []byte, carrier audio.Block) error {
	t.Helper()
	expect := testExpect
	expect.Padded = true
	r, err := NewReader(bytes.NewReader(data), expect)
	if err != nil {
		t.Fatal(err)
	}
	for at := 0; at < carrier.Frames(); at += 777 {
		r.Observe(carrier.Slice(nil, at, min(at+777, carrier.Frames())))
	}
	return r.Finish(int64(carrier.Frames()))
}

func TestFingerprintSurvivesGainAndPaddingOnly(t *testing.T) {
	data := write(t, testHeader, func(w *Writer) { w.Observe(swelling(1, testFrames)) })
	changed := audio.NewBlock(1, testFrames+2000)
	for i, v := range swelling(1, testFrames)[0] {
		changed[0][i+1105] = 0.05 * v
	}
	if err := finishWith(t, data, changed); err != nil {
		t.Errorf("quieter and padded: %v", err)
	}
	for _, other := range []audio.Block{swelling(1.5, testFrames), audio.NewBlock(1, testFrames)} {
		if err := finishWith(t, data, other); !errors.Is(err, ErrOtherFile) {
			t.Errorf("another carrier: got %v", err)
		}
	}
	if err := finishWith(t, writeRows(t, nil), swelling(1, testFrames)); err != nil {
		t.Errorf("with no fingerprint stored: %v", err)
	}
}

func contourOf(rateHz int, b audio.Block) contour {
	c := newContour(rateHz)
	c.add(b)
	return c
}

// At 100 Hz a cell starts at 10 frames, so these lengths cross many doublings.
func TestFingerprintAtAnyLength(t *testing.T) {
	long := swelling(30, 6000)
	for frames := 0; frames < 5990; frames += 7 {
		f := contourOf(100, long.Slice(nil, 0, frames)).fingerprint(int64(frames))
		if len(f.levels) > maxStoredCells || len(f.levels) < min(frames/10, maxStoredCells/2) {
			t.Fatalf("%d frames: %d cells", frames, len(f.levels))
		}
		if padded := contourOf(100, long.Slice(nil, 0, frames+10)); !padded.resembles(f) {
			t.Fatalf("%d frames: refused with padding", frames)
		}
	}
}

func TestFingerprintOnRecordings(t *testing.T) {
	ffmpeg := testkit.Tool(t, "ffmpeg")
	paths, err := filepath.Glob(testkit.Shared(t, "corpus", "stereo", "*.flac"))
	if err != nil || len(paths) < 2 {
		t.Fatalf("%d recordings, %v", len(paths), err)
	}
	const rateHz, frames = 24000, 4 * 24000
	run := func(in []byte, args ...string) []byte {
		cmd := exec.Command(ffmpeg, append(args, "-v", "error", "-")...)
		cmd.Stdin = bytes.NewReader(in)
		out, err := cmd.Output()
		if err != nil {
			t.Fatal(err)
		}
		return out
	}
	decode := func(in []byte, path string) contour {
		raw := run(in, "-i", path, "-t", "4", "-ac", "1", "-ar", "24000", "-f", "f64le")
		b := audio.NewBlock(1, len(raw)/8)
		if _, err := binary.Decode(raw, binary.LittleEndian, b[0]); err != nil {
			t.Fatal(err)
		}
		return contourOf(rateHz, b)
	}
	codecs := [][]string{{"-b:a", "48k", "-f", "mp3"}, {"-b:a", "24k", "-f", "opus"}}
	var contours []contour
	for i, path := range paths {
		c := decode(nil, path)
		contours = append(contours, c)
		coded := run(nil, slices.Concat([]string{"-i", path, "-t", "4", "-ac", "1"}, codecs[i%2])...)
		if !decode(coded, "-").resembles(c.fingerprint(min(frames, c.frames))) {
			t.Errorf("%s is refused after %v", path, codecs[i%2])
		}
	}
	confused := 0
	for i, a := range contours {
		for j, b := range contours {
			if i != j && a.resembles(b.fingerprint(min(frames, b.frames))) {
				confused++
			}
		}
	}
	pairs := len(paths) * (len(paths) - 1)
	if t.Logf("%d of %d pairs pass for each other", confused, pairs); confused > pairs/50 {
		t.Error("that is more than 2%")
	}
}
