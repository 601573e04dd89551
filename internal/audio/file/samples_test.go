package file

import (
	"cmp"
	"crypto/sha256"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/phasemill/phasemill/internal/audio/ffmpeg"
	"github.com/phasemill/phasemill/internal/audio/meta"
	"github.com/phasemill/phasemill/internal/testkit"
)

// refused are the public samples that must fail, and why.
var refused = map[string]string{
	"nan-inf":            "is NaN",
	"samplerate-0.01":    "out of range",
	"changing":           "change",
	"number-of-channels": "change",
	"-ima":               ffmpeg.ErrMissing.Error(),
}

// misrecorded corrects a hash in the table. It was taken from a WAV file in
// which flac 1.4.2 leaves 24 bytes of header among the samples; this one is that
// of flac's raw output and of ffmpeg's.
var misrecorded = map[string]string{
	"flac-test-files/uncommon-10-file-starting-at-frame-header.flac": "b762c36bc6f53a45ca8be4b104d5386edab20664966725adc22489d694dca19e",
}

func refusal(name string) string {
	for part, why := range refused {
		if strings.Contains(name, part) {
			return why
		}
	}
	return ""
}

// TestPublicSamples reads files from many programs, without ffmpeg, and checks
// them against hashes that other decoders agree on.
func TestPublicSamples(t *testing.T) {
	table := string(load(t, testkit.Shared(t, "formats", "EXPECTED.tsv")))
	t.Setenv("PATH", "")
	for _, row := range strings.Split(strings.TrimSpace(table), "\n")[1:] {
		columns := strings.Split(row, "\t")
		name, hash := columns[0], cmp.Or(misrecorded[columns[0]], columns[7])
		t.Run(name, func(t *testing.T) {
			path := testkit.Shared(t, "formats", name)
			got, err := readPath(path)
			if why := refusal(name); why != "" {
				wantError(t, err, why)
				return
			}
			check(t, err)
			if sum := fmt.Sprintf("%x", sha256.Sum256(interleaved(got.samples))); hash != "-" && sum != hash {
				t.Errorf("%d frames with hash %s, want %s with %s", got.format.Frames, sum, columns[6], hash)
			}
			if rateHz, err := strconv.Atoi(columns[3]); err == nil && rateHz != got.format.RateHz {
				t.Errorf("rate %d, want %d", got.format.RateHz, rateHz)
			}
			info, err := Probe(path)
			check(t, err)
			if info.Channels != got.format.Channels || info.Mask != got.format.Mask || info.Frames >= 0 && info.Frames != got.format.Frames {
				t.Errorf("Probe gives %+v for %+v", info, got.format)
			}
			if info.Container != FLAC {
				piped, err := readFrom(pipe(load(t, path)))
				check(t, err)
				wantSamples(t, piped, got)
				checkChunksSurvive(t, got, info.Container)
			}
			got.format.Frames = min(got.format.Frames, 20_000)
			got.samples = got.samples.Slice(nil, 0, int(got.format.Frames))
			wantSamples(t, decode(t, encode(t, WAV, got)), got)
		})
	}
}

// checkChunksSurvive takes a track's metadata through each container and back.
func checkChunksSurvive(t *testing.T, tr track, home Container) {
	for _, via := range allContainers {
		away := tr
		away.format.Encoding, _ = Fit(via, tr.format.Encoding)
		away.samples, away.format.Frames = tr.samples.Slice(nil, 0, 0), 0
		var f memoryFile
		err := writeTo(&f, via, away, away.meta, nil)
		if via == FLAC && (tr.format.Channels > 8 || tr.format.RateHz >= 1<<20) {
			wantError(t, err, "FLAC")
			continue
		}
		check(t, err)
		wantChunks(t, decode(t, convert(t, f.data, home)).meta, tr.meta, via)
	}
}

func wantChunks(t *testing.T, got, want meta.Metadata, via Container) {
	t.Helper()
	if !slices.EqualFunc(got.Chunks(), want.Chunks(), func(a, b meta.Chunk) bool { return a.Equal(b) && a.Place == b.Place }) {
		t.Errorf("through %s: got %v, want %v", via, got.Chunks(), want.Chunks())
	}
}
