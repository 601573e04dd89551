package ffmpeg

import (
	"encoding/json"
	"os/exec"
	"slices"
	"strings"
	"testing"

	"github.com/phasemill/phasemill/internal/audio/meta"
	"github.com/phasemill/phasemill/internal/testkit"
)

// TestEveryLayoutOfFFmpeg holds the mask of each name against the channels that ffmpeg lists for it.
func TestEveryLayoutOfFFmpeg(t *testing.T) {
	out, err := exec.Command(testkit.Tool(t, "ffmpeg"), "-hide_banner", "-layouts").Output()
	_, table, found := strings.Cut(string(out), "DECOMPOSITION")
	if err != nil || !found {
		t.Fatalf("%v: %s", err, out)
	}
	for line := range strings.Lines(strings.TrimSpace(table)) {
		name, channels := strings.Fields(line)[0], strings.Fields(line)[1]
		count := strings.Count(channels, "+") + 1
		named, listed := stream{Layout: name, Channels: count}, stream{Layout: "n channels (" + channels + ")", Channels: count}
		if named.mask() != listed.mask() {
			t.Errorf("%s has mask %#x, and %s has %#x", name, named.mask(), channels, listed.mask())
		}
	}
}

const sampleReport = `{"streams": [
	{"index": 0, "codec_type": "video"},
	{"index": 1, "codec_type": "audio", "channels": 2},
	{"index": 2, "codec_type": "audio", "sample_fmt": "s32p", "bits_per_raw_sample": "20", "sample_rate": "48000", "channels": 3,
	 "channel_layout": "3 channels (FL+FR+TC)", "disposition": {"default": 1}, "tags": {"language": "und", "album_artist": "A"}}],
	"chapters": [{"start_time": "3661.5", "tags": {"title": "Two"}}],
	"format": {"tags": {"major_brand": "M4A"}}}`

func TestReport(t *testing.T) {
	var r report
	if err := json.Unmarshal([]byte(sampleReport), &r); err != nil {
		t.Fatal(err)
	}
	s := r.audioStreams()[0]
	if f := s.format(); s.Index != 2 || f.Mask != 0x803 || f.Encoding.Bits != 24 || f.RateHz != 48000 {
		t.Errorf("stream %d: %+v", s.Index, f)
	}
	want := []meta.Tag{{Key: "ALBUMARTIST", Value: "A"}, {Key: "CHAPTER000", Value: "01:01:01.500"}, {Key: "CHAPTER000NAME", Value: "Two"}}
	if got := r.tags(s); !slices.Equal(got, want) {
		t.Errorf("got %q", got)
	}
}

func FuzzReport(f *testing.F) {
	f.Add([]byte(sampleReport))
	f.Fuzz(func(t *testing.T, data []byte) {
		Recognises(data)
		lastOggPage(data)
		var r report
		if json.Unmarshal(data, &r) != nil {
			return
		}
		for _, s := range r.audioStreams() {
			r.tags(s)
			if f := s.format(); f.Encoding.Bits%8 != 0 || f.Mask>>len(maskNames) != 0 {
				t.Errorf("got %+v", f)
			}
		}
	})
}
