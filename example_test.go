package phasemill_test

import (
	"context"
	"fmt"
	"io"
	"log"
	"math"
	"os"
	"path/filepath"

	"github.com/phasemill/phasemill"
)

// Downmix a file to stereo.
func Example() {
	dir, master := makeMaster()
	defer os.RemoveAll(dir)

	recipe := phasemill.Recipe{
		Steps:   []phasemill.Step{{Downmix: &phasemill.Downmix{To: "stereo"}}},
		Outputs: []phasemill.Output{{Path: filepath.Join(dir, "stereo.flac")}},
	}
	results, err := phasemill.Process(context.Background(), master, recipe, phasemill.Options{})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(results[0].Layout, results[0].Format, results[0].Seconds)
	// Output: stereo flac 1
}

// Make two deliverables from one read, and measure them.
func ExampleProcess() {
	dir, master := makeMaster()
	defer os.RemoveAll(dir)

	recipe := phasemill.Recipe{Outputs: []phasemill.Output{
		{Path: filepath.Join(dir, "broadcast.wav"), LoudnessLUFS: new(-23.0), TruePeakDBTP: new(-1.0)},
		{Path: filepath.Join(dir, "web.flac"), LoudnessLUFS: new(-16.0), RateHz: 44100, Bits: "16"},
	}}
	results, err := phasemill.Process(context.Background(), master, recipe, phasemill.Options{Measure: true})
	if err != nil {
		log.Fatal(err)
	}
	for _, r := range results {
		fmt.Printf("%s: %d frames at %.1f LUFS\n", filepath.Base(r.Path), r.Frames, *r.LoudnessLUFS)
	}
	// Output:
	// broadcast.wav: 48000 frames at -23.0 LUFS
	// web.flac: 44100 frames at -16.0 LUFS
}

// Feed samples in and take them out, with no file.
func ExampleSource() {
	recipe := phasemill.Recipe{
		Steps:   []phasemill.Step{{Downmix: &phasemill.Downmix{To: "mono"}}},
		Outputs: []phasemill.Output{{Path: "-", RateHz: 16000}},
	}
	sink := new(counter)
	if _, err := phasemill.Process(context.Background(), "chord", recipe, phasemill.Options{Source: new(chord), Sink: sink}); err != nil {
		log.Fatal(err)
	}
	fmt.Println(sink.channels, "channel of", sink.frames, "frames")
	// Output: 1 channel of 16000 frames
}

// chord is a Source: a second of 5.1, with another note in each channel.
type chord struct{ next int }

func (*chord) Format() phasemill.Format {
	return phasemill.Format{RateHz: 48000, Channels: 6, Mask: 0x3F}
}

func (c *chord) Read(dst [][]float64) (int, error) {
	if c.next == 48000 {
		return 0, io.EOF
	}
	frames := min(len(dst[0]), 48000-c.next)
	for channel, samples := range dst {
		for n := range frames {
			samples[n] = 0.1 * math.Sin(2*math.Pi*110*float64((channel+2)*(c.next+n))/48000)
		}
	}
	c.next += frames
	return frames, nil
}

// counter is a Sink.
type counter struct{ channels, frames int }

func (c *counter) Start(f phasemill.Format) error { c.channels = f.Channels; return nil }
func (c *counter) Write(src [][]float64) error    { c.frames += len(src[0]); return nil }

// makeMaster writes a chord to a file in a new folder.
func makeMaster() (dir, path string) {
	dir, err := os.MkdirTemp("", "phasemill")
	if err != nil {
		log.Fatal(err)
	}
	path = filepath.Join(dir, "master.wav")
	recipe := phasemill.Recipe{Outputs: []phasemill.Output{{Path: path, Bits: "24"}}}
	if _, err := phasemill.Process(context.Background(), "chord", recipe, phasemill.Options{Source: new(chord)}); err != nil {
		log.Fatal(err)
	}
	return dir, path
}
