package ffmpeg

import (
	"errors"
	"fmt"
	"io"
	"os/exec"
	"slices"
	"strconv"
	"strings"

	"github.com/phasemill/phasemill/internal/audio"
	"github.com/phasemill/phasemill/internal/audio/meta"
	"github.com/phasemill/phasemill/internal/audio/pcm"
	"github.com/phasemill/phasemill/internal/stage"
)

// Decoder is an audio.Source. It starts ffmpeg at the first Read.
type Decoder struct {
	path   string
	log    *stage.Log
	report report
	stream stream
	format audio.Format
	meta   meta.Metadata

	cmd     *exec.Cmd // nil unless running
	said    *messages
	samples *pcm.Decoder
}

// Open finds the main audio stream of a local file.
func Open(path string, log *stage.Log) (*Decoder, error) {
	r, err := probe(path)
	if err != nil {
		return nil, err
	}
	streams := r.audioStreams()
	if len(streams) == 0 {
		return nil, ErrNoAudio
	}
	if len(streams) > 1 {
		log.Warn(fmt.Sprintf("it has %d audio streams, and only stream %d is read", len(streams), streams[0].Index))
	}
	return &Decoder{path: path, log: log, report: r, stream: streams[0], format: streams[0].format()}, nil
}

// Format is audio.Source's. The length is never known.
func (d *Decoder) Format() audio.Format { return d.format }

// Metadata is empty before ReadTags.
func (d *Decoder) Metadata() meta.Metadata { return d.meta }

// Description names the container and the codec.
func (d *Decoder) Description() string {
	return fmt.Sprintf("%s, %s (through ffmpeg)", strings.ToUpper(d.report.container()), d.stream.Codec)
}

func (d *Decoder) start() error {
	codec := pcm.For(d.format.Encoding, false)
	raw := "s8"
	if codec.Kind == pcm.Float {
		raw = fmt.Sprintf("f%dle", codec.Bits)
	} else if codec.Bits > 8 {
		raw = fmt.Sprintf("s%dle", codec.Bits)
	}
	// Left to itself, ffmpeg would pass over damage, and resample a stream whose format changes.
	before := []string{"-nostdin", "-v", "error", "-xerror", "-err_detect", "crccheck+explode", "-reinit_filter", "0"}
	if d.stream.Codec == "ac3" || d.stream.Codec == "eac3" {
		before = append(before, "-drc_scale", "0") // and it would compress the dynamic range
	}
	cmd, said, err := command("ffmpeg", d.path, before, []string{
		"-map", fmt.Sprintf("0:%d", d.stream.Index), "-ar", strconv.Itoa(d.format.RateHz),
		"-c:a", "pcm_" + raw, "-f", raw, "pipe:1",
	})
	if err != nil {
		return err
	}
	out, err := cmd.StdoutPipe()
	if err != nil {
		return err
	}
	if err := cmd.Start(); err != nil {
		return err
	}
	d.cmd, d.said, d.samples = cmd, said, pcm.NewDecoder(out, codec, audio.UnknownLength)
	return nil
}

// Read is audio.Source's.
func (d *Decoder) Read(dst audio.Block) (int, error) {
	if d.samples == nil {
		if err := d.start(); err != nil {
			return 0, err
		}
	}
	n, err := d.samples.Read(dst)
	if d.cmd != nil && (d.samples.Ended() || errors.Is(err, io.EOF) || errors.Is(err, pcm.ErrTruncated)) {
		if err := d.wait(); err != nil {
			return 0, err
		}
	}
	return n, err
}

// wait judges a finished run. ffmpeg reports some damage with a message alone, and some not at all.
func (d *Decoder) wait() error {
	exit := d.cmd.Wait()
	d.cmd = nil
	if exit != nil || len(d.said.text) > 0 {
		return fmt.Errorf("ffmpeg could not decode all of it (%s); copy it again or, if it plays well, make a WAV file of it with ffmpeg", d.said.cause(exit))
	}
	container := d.report.container()
	if container == "ogg" {
		return d.checkOggEnd()
	}
	// These state their length in a header, which a cut leaves as it was.
	stated := slices.Contains([]string{"mp3", "mov", "wv", "ape", "tta", "tak", "caf", "au", "dsf"}, container)
	const slackSeconds = 0.25 // for the delay and padding of a lossy codec
	seconds, _ := strconv.ParseFloat(d.stream.Seconds, 64)
	rateHz := float64(d.format.RateHz)
	if stated && !d.report.estimated && float64(d.samples.Frames()) < (0.995*seconds-slackSeconds)*rateHz {
		return pcm.Truncated(d.samples.Frames(), int64(seconds*rateHz))
	}
	return nil
}

// Close stops ffmpeg if it is running.
func (d *Decoder) Close() error {
	if d.cmd != nil {
		// Either fails only because of the kill, or because ffmpeg had ended by itself.
		_ = d.cmd.Process.Kill()
		_ = d.cmd.Wait()
		d.cmd = nil
	}
	return nil
}
