package colour

import (
	"math"
	"testing"

	"github.com/phasemill/phasemill/cpu"
	"github.com/phasemill/phasemill/internal/audio"
	"github.com/phasemill/phasemill/internal/kernel"
	"github.com/phasemill/phasemill/internal/testkit"
)

func measure(t *testing.T, in, out audio.Block) *Result {
	t.Helper()
	format := audio.Format{RateHz: 48000}
	m, err := NewMeter(kernel.Of(cpu.New()), [][]float64{{1, 1}}, format.RateHz)
	if err != nil {
		t.Fatal(err)
	}
	defer m.Close()
	for _, src := range []audio.Source{m.Input(audio.FromBlock(format, in)), m.Output(audio.FromBlock(format, out))} {
		if _, err := audio.ReadAll(src); err != nil {
			t.Fatal(err)
		}
	}
	result, err := m.Finish()
	if err != nil {
		t.Fatal(err)
	}
	return result
}

func TestKnownColourations(t *testing.T) {
	x := testkit.Pink(1, 100000)
	times := func(gain float64) []float64 { return testkit.Delayed(x, 0, gain) }
	for _, c := range []struct{ right, out, plainDB, outputDB float64 }{
		{1, math.Sqrt2, 3.0103, 0},
		{-1, math.Sqrt2 / 10, capDB, 20},
		{0, 0, 0, capDB},
	} {
		got := measure(t, audio.Block{x, times(c.right)}, audio.Block{times(c.out)})
		if !(math.Abs(got.PlainDB-c.plainDB)+math.Abs(got.OutputDB-c.outputDB) < 1e-3) {
			t.Errorf("%+v: got %+v", c, got)
		}
	}
}

func TestSilenceHasNoColouration(t *testing.T) {
	if got := measure(t, audio.NewBlock(2, 50000), audio.NewBlock(1, 50000)); got != nil {
		t.Errorf("got %+v", got)
	}
}

func TestSpectralErrorOfOneChannelTooLoud(t *testing.T) {
	x := testkit.Pink(1, 100000)
	got, err := SpectralErrorDB(kernel.Of(cpu.New()), audio.Block{x, x}, audio.Block{x, testkit.Delayed(x, 0, -10)}, 48000)
	if want := 20 / math.Sqrt2; err != nil || !(math.Abs(got-want) < 1e-3) {
		t.Errorf("got %v, %v", got, err)
	}
}
