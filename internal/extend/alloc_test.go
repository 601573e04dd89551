//go:build !race

package extend

import (
	"io"
	"testing"

	"github.com/phasemill/phasemill/internal/audio"
)

// The race detector empties pools at random, so this cannot run under it.
func TestBlocksDoNotAllocate(t *testing.T) {
	const blockFrames, runs = 1 << 15, 4
	x, o := hiss((runs+3)*blockFrames), Options{CutoffHz: 4000, Guard: GuardTransient}
	c := encode(t, onCPU, o, testRateHz, x)
	for name, open := range map[string]func() (*Track, error){
		"restore": func() (*Track, error) { return Restore(play(testRateHz, x), nil, o, onCPU) },
		"encode":  func() (*Track, error) { return Encode(play(testRateHz, x), io.Discard, o, onCPU) },
		"decode":  func() (*Track, error) { return c.open(onCPU) },
	} {
		track, err := open()
		if err != nil {
			t.Fatal(err)
		}
		block := audio.NewBlock(1, blockFrames)
		if n := testing.AllocsPerRun(runs, func() { _, err = track.Read(block) }); n > 0 || err != nil {
			t.Errorf("%s allocates %v times a block, with the error %v", name, n, err)
		}
		track.Close()
	}
}
