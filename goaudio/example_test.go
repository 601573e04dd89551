package goaudio_test

import (
	"context"
	"fmt"
	"log"

	"github.com/go-audio/audio"

	"github.com/phasemill/phasemill"
	"github.com/phasemill/phasemill/goaudio"
)

// Resample one of go-audio's buffers into another.
func Example() {
	in := &audio.IntBuffer{Format: audio.FormatStereo44100, SourceBitDepth: 16, Data: make([]int, 2*44100)}
	source, err := goaudio.FromBuffer(in)
	if err != nil {
		log.Fatal(err)
	}
	var out audio.IntBuffer
	recipe := phasemill.Recipe{Outputs: []phasemill.Output{{Path: "-", RateHz: 48000, Bits: "24"}}}
	_, err = phasemill.Process(context.Background(), "buffer", recipe, phasemill.Options{Source: source, Sink: goaudio.ToBuffer(&out)})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(out.NumFrames(), "frames of", out.SourceBitDepth, "bits")
	// Output: 48000 frames of 24 bits
}
