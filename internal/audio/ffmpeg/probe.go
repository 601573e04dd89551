package ffmpeg

import (
	"bytes"
	"cmp"
	"encoding/json"
	"fmt"
	"math/bits"
	"slices"
	"strconv"
	"strings"

	"github.com/phasemill/phasemill/internal/audio"
	"github.com/phasemill/phasemill/internal/layout"
)

// report is the part of ffprobe's output that is used.
type report struct {
	Streams  []stream
	Chapters []struct {
		StartSeconds string `json:"start_time"`
		Tags         map[string]string
	}
	Format struct {
		Name string `json:"format_name"`
		Tags map[string]string
	}
	// estimated is set if the durations are guesses from the bit rate.
	estimated bool
}

type stream struct {
	Index        int
	Type         string `json:"codec_type"`
	Codec        string `json:"codec_name"`
	SampleFormat string `json:"sample_fmt"`
	RateHz       string `json:"sample_rate"`
	Channels     int
	Layout       string `json:"channel_layout"`
	RawBits      string `json:"bits_per_raw_sample"`
	Seconds      string `json:"duration"`
	Disposition  struct {
		Default int
		Picture int `json:"attached_pic"`
	}
	Tags map[string]string
}

func probe(path string) (report, error) {
	cmd, said, err := command("ffprobe", path, []string{"-v", "warning", "-of", "json", "-show_format", "-show_streams", "-show_chapters"}, nil)
	if err != nil {
		return report{}, err
	}
	out, err := cmd.Output()
	if cmd.ProcessState != nil && cmd.ProcessState.ExitCode() == 1 {
		return report{}, fmt.Errorf("%w: %s", ErrUnreadable, said.cause(err))
	} else if err != nil {
		return report{}, fmt.Errorf("ffprobe failed: %s", said.cause(err))
	}
	r := report{estimated: bytes.Contains(said.text, []byte("Estimating duration"))}
	if err := json.Unmarshal(out, &r); err != nil {
		return report{}, fmt.Errorf("ffprobe's answer cannot be read: %w", err)
	}
	return r, nil
}

// container returns the first of the demuxer's names.
func (r report) container() string {
	name, _, _ := strings.Cut(r.Format.Name, ",")
	return name
}

// audioStreams lists the default stream first.
func (r report) audioStreams() []stream {
	found := slices.DeleteFunc(slices.Clone(r.Streams), func(s stream) bool { return s.Type != "audio" })
	slices.SortStableFunc(found, func(a, b stream) int { return cmp.Compare(b.Disposition.Default, a.Disposition.Default) })
	return found
}

func (s stream) format() audio.Format {
	rateHz, _ := strconv.Atoi(s.RateHz) // 0, and so refused, if it is missing
	return audio.Format{RateHz: rateHz, Channels: s.Channels, Frames: audio.UnknownLength, Encoding: s.encoding(), Mask: s.mask()}
}

// encoding returns one that holds whatever the decoder gives.
func (s stream) encoding() audio.Encoding {
	switch strings.TrimSuffix(s.SampleFormat, "p") {
	case "u8":
		return audio.Encoding{Bits: 8}
	case "s16":
		return audio.Encoding{Bits: 16}
	case "s32":
		if used, _ := strconv.Atoi(s.RawBits); used > 0 && used <= 24 {
			return audio.Encoding{Bits: 24}
		}
		return audio.Encoding{Bits: 32}
	case "dbl", "s64":
		return audio.Encoding{Bits: 64, Float: true}
	}
	return audio.Encoding{Bits: 32, Float: true}
}

// maskNames are ffmpeg's names for the bits of a channel mask.
var maskNames = strings.Fields("FL FR FC LFE BL BR FLC FRC BC SL SR TC TFL TFC TFR TBL TBC TBR")

// mask reads a layout such as "5.1(side)" or "3 channels (FL+FR+TC)".
func (s stream) mask() uint32 {
	var mask uint32
	if l, ok := layout.Named(s.Layout); ok {
		mask = l.Mask()
	} else if _, list, ok := strings.Cut(s.Layout, " ("); ok {
		for name := range strings.SplitSeq(strings.TrimSuffix(list, ")"), "+") {
			bit := slices.Index(maskNames, name)
			if bit < 0 || 1<<bit <= mask {
				return 0
			}
			mask |= 1 << bit
		}
	}
	if bits.OnesCount32(mask) != s.Channels {
		return 0
	}
	return mask
}
