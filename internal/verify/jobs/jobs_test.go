package jobs

import (
	"errors"
	"math"
	"testing"

	"github.com/phasemill/phasemill/cpu"
	"github.com/phasemill/phasemill/internal/audio"
	"github.com/phasemill/phasemill/internal/downmix"
	"github.com/phasemill/phasemill/internal/kernel"
	"github.com/phasemill/phasemill/internal/stage"
)

func TestEveryJobPassesOnTheCPU(t *testing.T) {
	for _, job := range All {
		if len(job.Signals) == 0 {
			t.Errorf("%s has no built-in signal", job.Name)
		}
		for _, in := range job.Signals {
			outcomes, err := job.Check(t.Context(), in, kernel.Of(cpu.New()))
			if err != nil {
				t.Fatal(err)
			}
			// Equal results would mean that the back end had no part in them.
			if o := outcomes[0]; o.Err != nil || !o.Passed() || o.SNRDB > 200 {
				t.Errorf("%v, %v", o.Result, o.Err)
			}
		}
	}
}

// spoiled returns how a job does that changes the samples on all but the reference.
func spoiled(t *testing.T, change func(b audio.Block) audio.Block) Outcome {
	job := Job{Name: "copy", New: func(src audio.Source, env stage.Env) (audio.Source, error) {
		b, err := audio.ReadAll(src)
		if env.Backend.Info().Name != "ref" {
			b = change(b)
		}
		return audio.FromBlock(src.Format(), b), err
	}}
	outcomes, err := job.Check(t.Context(), Signal("5.1", 48000, 1), kernel.Of(cpu.New()))
	if err != nil {
		t.Fatal(err)
	}
	return outcomes[0]
}

func TestAMismatchIsPlaced(t *testing.T) {
	o := spoiled(t, func(b audio.Block) audio.Block {
		for n := range b[0] {
			b[0][n] += 1e-7 * noiseAt(9, int64(n)) // rounding, which is not the mismatch
			if n >= 24000 {
				b[4][n] += 0.01 * math.Cos(2*math.Pi*3000*float64(n)/48000)
			}
		}
		return b
	})
	if m := o.Mismatch; m == nil || *m.Channel != 4 || *m.Seconds != 0.5 || *m.Hz != 3000 {
		t.Errorf("got %v, want channel 4 at 0.5 s and 3000 Hz", o.Result)
	}
}

func TestOneNaNFails(t *testing.T) {
	o := spoiled(t, func(b audio.Block) audio.Block {
		b[1][12000] = math.NaN()
		return b
	})
	if m := o.Mismatch; m == nil || *m.Channel != 1 || *m.Seconds != 0.25 {
		t.Errorf("got %v, want channel 1 at 0.25 s", o.Result)
	}
}

func TestAnotherLengthFails(t *testing.T) {
	if o := spoiled(t, func(b audio.Block) audio.Block { return b.Slice(nil, 0, b.Frames()-1) }); o.Err == nil {
		t.Errorf("a frame is missing, and got %v", o.Result)
	}
}

func TestDownmixTakesAnyChannelsButMono(t *testing.T) {
	job := Downmix(downmix.Passive)
	if _, err := job.Check(t.Context(), Signal("mono", 48000, 0.1)); !errors.Is(err, ErrUnsuitable) {
		t.Errorf("mono: got %v", err)
	}
	unplaced := Input{Open: func() (audio.Source, error) {
		return audio.FromBlock(audio.Format{RateHz: 48000}, audio.NewBlock(13, 100)), nil
	}}
	if _, err := job.Check(t.Context(), unplaced); err != nil {
		t.Errorf("13 channels: %v", err)
	}
}
