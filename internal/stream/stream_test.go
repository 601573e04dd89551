package stream_test

import (
	"errors"
	"slices"
	"testing"

	"github.com/phasemill/phasemill/cpuref"
	"github.com/phasemill/phasemill/internal/audio"
	"github.com/phasemill/phasemill/internal/kernel"
	"github.com/phasemill/phasemill/internal/stage"
	"github.com/phasemill/phasemill/internal/stream"
	"github.com/phasemill/phasemill/internal/testkit"
)

// delayLane delays its input on the device, and may fail at one block.
type delayLane struct {
	k       kernel.Backend
	history *stream.History
	signal  kernel.Signal
	latency int
	fail    func(index int) error
}

func (l *delayLane) Load(_ *stream.Block, in audio.Block, offset int) error {
	l.k.Upload(l.signal.Slice(l.latency+offset, l.latency+offset+in.Frames()), in)
	return nil
}

func (l *delayLane) Process(b *stream.Block) error {
	if err := l.fail(b.Index); err != nil {
		return err
	}
	l.history.Carry(b, l.signal.Slice(0, l.latency+b.Frames))
	return l.k.Download(b.Out, l.signal.Slice(0, b.Frames))
}

func delayed(t *testing.T, src audio.Source, latency, lanes int, fail func(int) error) (audio.Block, error) {
	t.Helper()
	k := testkit.Fed(kernel.Of(cpuref.New()), func(i *kernel.Info) { i.BlockFrames, i.ChunkFrames = 32, 12 })
	arena := stream.NewArena(k)
	history := arena.History(1, latency)
	out, err := stream.New(src, stage.Env{Backend: k, Threads: lanes}, arena, stream.Config{
		Format: src.Format(), Quantum: 8, Latency: latency,
		Footprint: func(frames int) int { return latency + frames },
		NewLane: func(a *stream.Arena, frames int) stream.Lane {
			return &delayLane{k, history, a.Signal(1, latency+frames), latency, fail}
		},
	})
	if err != nil {
		t.Fatal(err)
	}
	defer out.Close()
	return audio.ReadAll(out)
}

func ramp(frames int) audio.Block {
	b := audio.NewBlock(1, frames)
	for n := range frames {
		b[0][n] = float64(n + 1)
	}
	return b
}

func TestOutputHasTheLengthAndTimingOfTheInput(t *testing.T) {
	for frames := range 140 {
		for _, latency := range []int{0, 5, 32, 70} {
			for _, lanes := range []int{1, 2, 5} {
				want := ramp(frames)
				src := audio.FromBlock(audio.Format{RateHz: 48000}, want)
				if frames%3 == 0 {
					src = testkit.Piped(src)
				}
				got, err := delayed(t, src, latency, lanes, func(int) error { return nil })
				if err != nil || !slices.Equal(got[0], want[0]) {
					t.Fatalf("%d frames, latency %d, %d lanes: got %v, %v", frames, latency, lanes, got, err)
				}
			}
		}
	}
}

func TestAFailedOrPanickingBlockFailsTheStream(t *testing.T) {
	broken := errors.New("broken")
	for _, lanes := range []int{1, 3} {
		failAt := func(fail func() error) error {
			_, err := delayed(t, audio.FromBlock(audio.Format{RateHz: 48000}, ramp(1000)), 5, lanes, func(index int) error {
				if index == 7 {
					return fail()
				}
				return nil
			})
			return err
		}
		if err := failAt(func() error { return broken }); !errors.Is(err, broken) {
			t.Errorf("%d lanes: got %v, want the block's error", lanes, err)
		}
		if err := failAt(func() error { panic("oops") }); err == nil {
			t.Errorf("%d lanes: a panic went unreported", lanes)
		}
	}
}
