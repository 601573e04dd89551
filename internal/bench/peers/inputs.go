package main

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strings"

	"github.com/phasemill/phasemill/internal/audio"
	"github.com/phasemill/phasemill/internal/audio/file"
	"github.com/phasemill/phasemill/internal/audio/meta"
	"github.com/phasemill/phasemill/internal/flow"
	"github.com/phasemill/phasemill/internal/layout"
	"github.com/phasemill/phasemill/internal/verify/jobs"
)

// recipes make each input from another. All are 48 kHz and 24 bits, and low
// enough that no mix of them clips.
var recipes = map[string]struct{ from, line string }{
	"5.1.wav":    {"source", "ffmpeg -stream_loop -1 -i source -t 300 -ar 48000 -af volume=0.35:precision=double -c:a pcm_s24le 5.1.wav"},
	"5.1.flac":   {"5.1.wav", "flac -s 5.1.wav"},
	"stereo.wav": {"5.1.wav", "sox 5.1.wav stereo.wav remix -m 1,3v0.7071,5v0.7071 2,3v0.7071,6v0.7071"},
	"dull.wav":   {"stereo.wav", "sox stereo.wav dull.wav sinc -8k"},
	"cues.wav":   {"stereo.wav", "batch stereo encode stereo.wav -o cues.wav"},
	"minutes":    {"5.1.wav", "mkdir minutes; for i in $(seq 16); do sox 5.1.wav minutes/$i.wav trim $((i*15)) 60; done"},
	"seconds":    {"5.1.wav", "mkdir seconds; for i in $(seq 500); do sox 5.1.wav seconds/$i.wav trim $((i*24000))s 1; done"},
	"song":       {"stereo.wav", "mkdir song; for i in $(seq 14); do sox stereo.wav song/$(printf %02d $i).wav trim $((i*777777))s 60 vol 0.2; done"},
	"song.wav":   {"song", "batch stems encode song -o song.wav"},
	"22.2.wav": {"5.1.wav", "for i in 1 2 3 4; do sox 5.1.wav out/$i.wav trim $((i*60)) 60 vol 0.5; done; " +
		"sox -M out/1.wav out/2.wav out/3.wav out/4.wav 22.2.wav"},
}

// make makes an input, unless it is there.
func (d desk) make(name string) error {
	path := filepath.Join(d.dir, name)
	if _, err := os.Stat(path); err == nil {
		return nil
	}
	if name == "source" {
		return makeSource(path)
	}
	if err := d.make(recipes[name].from); err != nil {
		return err
	}
	_, err := d.shell(recipes[name].line)
	return err
}

func makeSource(path string) error {
	if *source != "" {
		recording, err := filepath.Abs(*source)
		return errors.Join(err, os.Symlink(recording, path))
	}
	src, err := jobs.Signal("5.1", 48000, 300).Open()
	if err != nil {
		return err
	}
	f, err := os.Create(path)
	if err != nil {
		return err
	}
	defer f.Close()
	w, err := file.NewWriter(f, file.WAV, src.Format(), meta.Metadata{}, file.Options{})
	if err != nil {
		return err
	}
	return errors.Join(flow.Drain(src, func(b audio.Block) error { return w.Write(b) }), w.Finish(meta.Metadata{}))
}

// panFilter returns our matrix from 22.2 to 5.1 as an ffmpeg filter.
func panFilter() (string, error) {
	from, _ := layout.Named("22.2")
	to, _ := layout.Named("5.1")
	c, err := layout.Convert(from, to, layout.Gains{})
	filter := []string{"pan=5.1"}
	for out, row := range c.Matrix {
		var terms []string
		for in, gain := range row {
			if gain != 0 {
				terms = append(terms, fmt.Sprintf("%.6f*c%d", gain, in))
			}
		}
		filter = append(filter, fmt.Sprintf("c%d=%s", out, strings.Join(terms, "+")))
	}
	return strings.Join(filter, "|"), err
}
