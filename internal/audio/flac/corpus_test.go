package flac

import (
	"crypto/sha256"
	"encoding/binary"
	"encoding/hex"
	"fmt"
	"math"
	"path/filepath"
	"strings"
	"testing"

	"github.com/phasemill/phasemill/internal/audio"
	"github.com/phasemill/phasemill/internal/testkit"
)

func interleavedSHA256(b audio.Block) string {
	raw := make([]byte, 0, 8*len(b)*b.Frames())
	for i := range b.Frames() {
		for _, samples := range b {
			raw = binary.LittleEndian.AppendUint64(raw, math.Float64bits(samples[i]))
		}
	}
	sum := sha256.Sum256(raw)
	return hex.EncodeToString(sum[:])
}

func TestConformanceFiles(t *testing.T) {
	root, seen := testkit.Shared(t, "formats"), 0
	for line := range strings.Lines(string(readFile(t, filepath.Join(root, "EXPECTED.tsv")))) {
		fields := strings.Split(line, "\t")
		if !strings.HasPrefix(fields[0], "flac-test-files/") {
			continue
		}
		seen++
		name, want := fields[0], fields[7]
		if strings.Contains(name, "starting-at-frame-header") {
			// The listed hash is of a WAV in which flac 1.4 leaves 24 bytes of
			// header among the samples. This is of its raw output, and of ffmpeg's.
			want = "b762c36bc6f53a45ca8be4b104d5386edab20664966725adc22489d694dca19e"
		}
		b, _, err := decode(readFile(t, filepath.Join(root, name)), 1+seen%2)
		switch {
		case want == "-":
			if err == nil || !strings.Contains(err.Error(), "changes from") {
				t.Errorf("%s: got %v, want a change of format", name, err)
			}
		case err != nil:
			t.Errorf("%s: %v", name, err)
		case interleavedSHA256(b) != want:
			t.Errorf("%s: wrong samples", name)
		}
	}
	if seen == 0 {
		t.Fatal("no files listed")
	}
}

func TestSizeMatchesReferenceEncoder(t *testing.T) {
	var paths []string
	for _, pattern := range []string{"corpus/mono/*", "corpus/stereo/*", "corpus/surround/*", "formats/flac-test-files/subset*bit*", "formats/flac-test-files/*32bps*"} {
		found, _ := filepath.Glob(testkit.Shared(t) + "/" + pattern + ".flac")
		paths = append(paths, found...)
	}
	if len(paths) == 0 {
		t.Fatal("no recordings")
	}
	for _, path := range paths {
		b, f, err := decode(readFile(t, path), 1)
		check(t, err)
		compareSize(t, filepath.Base(path), f, b)
	}
}

func TestSizeOnSyntheticSignals(t *testing.T) {
	for signal := range signals {
		for _, bits := range []int{16, 24} {
			compareSize(t, fmt.Sprint(signal, bits), pcm(2, bits), synthesize(signal, pcm(2, bits), 10*frameLength))
		}
	}
}

func compareSize(t *testing.T, name string, f audio.Format, b audio.Block) {
	t.Helper()
	ours, theirs := encodeFile(t, f, b), filepath.Join(t.TempDir(), "reference.flac")
	runFlac(t, "-5", "--lax", "-o", theirs, ours) // checks our CRCs and MD5 too
	ratio := float64(len(framesOf(readFile(t, ours)))) / float64(len(framesOf(readFile(t, theirs))))
	if ratio > 1.01 {
		t.Errorf("%s: %.3f times the size from flac -5", name, ratio)
	}
}
