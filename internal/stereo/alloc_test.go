//go:build !race

package stereo

import (
	"testing"

	"github.com/phasemill/phasemill/internal/audio"
	"github.com/phasemill/phasemill/internal/kernel"
	"github.com/phasemill/phasemill/internal/stage"
	"github.com/phasemill/phasemill/internal/testkit"
)

// The race detector empties pools at random, so this cannot run under it.
func TestBlocksDoNotAllocate(t *testing.T) {
	const blocks = 40
	env := stage.Env{Backend: testkit.Fed(onCPU.Backend, func(i *kernel.Info) { i.BlockFrames = frameSamples })}
	encoder, decoder := opened(t, scene(2, 2.5), env)
	for name, src := range map[string]audio.Source{"encoder": encoder(), "decoder": decoder()} {
		dst := audio.NewBlock(src.Format().Channels, frameSamples)
		read := func() {
			if _, err := src.Read(dst); err != nil {
				t.Fatal(err)
			}
		}
		read()
		if n := testing.AllocsPerRun(blocks, read); n > 0 {
			t.Errorf("the %s allocates %v times a block", name, n)
		}
	}
}
