package master

import (
	"bytes"
	"encoding/binary"
	"math"
	"os/exec"
	"path/filepath"
	"regexp"
	"strconv"
	"testing"

	"github.com/phasemill/phasemill/internal/audio"
	"github.com/phasemill/phasemill/internal/layout"
	"github.com/phasemill/phasemill/internal/testkit"
)

func ffmpeg(t *testing.T, stdin []byte, args ...string) (stdout, stderr []byte) {
	t.Helper()
	var log bytes.Buffer
	cmd := exec.Command(testkit.Tool(t, "ffmpeg"), append([]string{"-hide_banner", "-nostats"}, args...)...)
	cmd.Stdin, cmd.Stderr = bytes.NewReader(stdin), &log
	stdout, err := cmd.Output()
	if err != nil {
		t.Fatalf("ffmpeg: %v\n%s", err, &log)
	}
	return stdout, log.Bytes()
}

// ebur128 is ffmpeg's meter. Its log gives one decimal, and its metadata three.
const ebur128 = "ebur128=peak=true:metadata=1,ametadata=print"

// lastValue returns the last number in ffmpeg's log that follows a pattern.
func lastValue(t *testing.T, log []byte, pattern string) float64 {
	t.Helper()
	found := regexp.MustCompile(pattern+`(-?[\d.]+)`).FindAllSubmatch(log, -1)
	if found == nil {
		t.Fatalf("no %s in\n%s", pattern, log)
	}
	v, err := strconv.ParseFloat(string(found[len(found)-1][1]), 64)
	if err != nil {
		t.Fatal(err)
	}
	return v
}

func deinterleave(raw []byte, channels int) audio.Block {
	b := audio.NewBlock(channels, len(raw)/8/channels)
	for i := range len(raw) / 8 {
		b[i%channels][i/channels] = math.Float64frombits(binary.LittleEndian.Uint64(raw[8*i:]))
	}
	return b
}

func TestMeterAgreesWithFFmpegOnRecordings(t *testing.T) {
	for name, pattern := range map[string]string{"stereo": "stereo/*.flac", "5.1": "surround/*_5.1*.flac"} {
		speakers, _ := layout.Named(name)
		paths, _ := filepath.Glob(testkit.Shared(t, "corpus", pattern))
		if len(paths) == 0 {
			t.Fatalf("nothing matches %s", pattern)
		}
		for _, path := range paths {
			raw, log := ffmpeg(t, nil, "-i", path, "-af", ebur128, "-f", "f64le", "-")
			format := audio.Format{RateHz: int(lastValue(t, log, "Audio: flac, ")), Layout: speakers}
			s := measure(t, audio.FromBlock(format, deinterleave(raw, len(speakers.Speakers))))
			lufs, _ := s.IntegratedLUFS()
			lu, _ := s.RangeLU()
			lufs -= lastValue(t, log, `r128\.I=`)
			peakDB := Decibels(s.TruePeak / lastValue(t, log, `r128\.true_peak=`))
			t.Logf("%s: %+.3f LU, true peak %+.3f dB, range %+.2f LU", filepath.Base(path), lufs, peakDB, lu-lastValue(t, log, `r128\.LRA=`))
			requireNear(t, "the difference in loudness", lufs, 0, 0.1)
			requireNear(t, "the difference in true peak", peakDB, 0, 0.2)
		}
	}
}

func TestFFmpegFindsNoTruePeakOverTheCeiling(t *testing.T) {
	for name, x := range hostile(22050) {
		var raw []byte
		for _, v := range limitTruePeak(t, 44100, x, 12) {
			raw = binary.LittleEndian.AppendUint64(raw, math.Float64bits(v))
		}
		_, log := ffmpeg(t, raw, "-f", "f64le", "-ar", "44100", "-i", "-", "-af", ebur128, "-f", "null", "-")
		got := Decibels(lastValue(t, log, `r128\.true_peak=`))
		t.Logf("%s: %.2f dBTP", name, got)
		if got > -0.9 {
			t.Errorf("%s passes the ceiling of -1 dBTP", name)
		}
	}
}
