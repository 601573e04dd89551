package layout_test

import (
	"bytes"
	"encoding/binary"
	"os/exec"
	"strings"
	"testing"

	"github.com/phasemill/phasemill/internal/layout"
	"github.com/phasemill/phasemill/internal/testkit"
)

// silentWAV returns a streamed 16-bit WAVE_FORMAT_EXTENSIBLE file in layout l.
func silentWAV(l layout.Layout) []byte {
	le, channels := binary.LittleEndian, uint32(len(l.Speakers))
	wav := []byte("RIFF\xff\xff\xff\xffWAVEfmt ")
	for _, word := range []uint32{40, 0xFFFE | channels<<16, 48000, 96000 * channels, 2*channels | 16<<16, 22 | 16<<16, l.Mask()} {
		wav = le.AppendUint32(wav, word)
	}
	wav = append(wav, "\x01\x00\x00\x00\x00\x00\x10\x00\x80\x00\x00\xaa\x00\x38\x9b\x71data\xff\xff\xff\xff"...)
	return append(wav, make([]byte, 200*channels)...)
}

func TestFFprobeReadsTheSameLayout(t *testing.T) {
	ffprobe := testkit.Tool(t, "ffprobe")
	for _, l := range layout.Maskable() {
		cmd := exec.Command(ffprobe, "-v", "error", "-show_entries", "stream=channel_layout", "-of", "csv=p=0", "-")
		cmd.Stdin = bytes.NewReader(silentWAV(l))
		out, err := cmd.Output()
		if err != nil {
			t.Fatal(err)
		}
		// Older releases have no names for heights, and list the channels.
		said := strings.TrimSpace(string(out))
		same, _ := layout.Named(said)
		heightsBySides := strings.HasPrefix(said, "5.1.") && l.Name == said+"(side)" // as newer ones name these
		if same.Name != l.Name && !strings.HasSuffix(said, "("+strings.Join(l.ChannelNames(), "+")+")") && !heightsBySides {
			t.Errorf("%s is read as %q", l.Name, said)
		}
	}
}
