package demo

import (
	"math"
	"slices"

	"github.com/phasemill/phasemill/cpu"
	"github.com/phasemill/phasemill/internal/audio"
	"github.com/phasemill/phasemill/internal/audio/file"
	"github.com/phasemill/phasemill/internal/colour"
	"github.com/phasemill/phasemill/internal/kernel"
	"github.com/phasemill/phasemill/internal/plan"
)

// distanceDB measures a file against the stereo that is wanted. Mono is given
// its best chance: on both sides, at the right power.
func distanceDB(want audio.Block, path string) (float64, error) {
	got, err := load(path)
	if err != nil {
		return 0, plan.Explain(path, err)
	}
	if len(got) == 1 {
		scale(got, math.Sqrt(energyOf(want)/energyOf(got)/2))
		got = slices.Repeat(got, 2)
	}
	return colour.SpectralErrorDB(kernel.Of(cpu.New()), want, got, rateHz)
}

func load(path string) (audio.Block, error) {
	src, err := file.Open(path, file.Options{})
	if err != nil {
		return nil, err
	}
	defer src.Close()
	return audio.ReadAll(src)
}

func energyOf(b audio.Block) (sum float64) {
	for _, samples := range b {
		for _, v := range samples {
			sum += v * v
		}
	}
	return sum
}
