package extend

import (
	"math"

	"github.com/phasemill/phasemill/internal/audio"
	"github.com/phasemill/phasemill/internal/flow"
	"github.com/phasemill/phasemill/internal/kernel"
	"github.com/phasemill/phasemill/internal/stage"
	"github.com/phasemill/phasemill/internal/stream"
)

const (
	surveyAt48k = 4096
	// surveyRows are averaged in power, and those averages in magnitude, so that a
	// few loud clicks or clipped peaks cannot fill an empty band.
	surveyRows = 4
)

// surveys have frames that do not overlap, and a window that leaks very little.
// Each bin of white noise has the noise's power.
var surveys = kernel.Plans(func(size int) *kernel.STFT {
	const meanFourth = 35.0 / 128 // of a Hann window
	window := hannWindow(size)
	for n, w := range window {
		window[n] = w * w / math.Sqrt(meanFourth*float64(size))
	}
	return &kernel.STFT{Size: size, Hop: size, Analysis: window, Synthesis: window}
})

var evenWindows = kernel.Plans(func(rows int) *kernel.Window {
	w := &kernel.Window{Weights: make([]float64, rows)}
	for i := range w.Weights {
		w.Weights[i] = 1 / float64(rows)
	}
	return w
})

// survey measures a track's long-term spectrum.
type survey struct {
	k       kernel.Backend
	plan    *kernel.STFT
	samples kernel.Signal
	spectra kernel.Grid
	powers  table

	sums []float64 // of magnitudes, for each bin
	rows int       // that were not silent
}

// measureSpectrum reads src to its end.
func measureSpectrum(src audio.Source, env stage.Env) (spectrum, error) {
	format, a := src.Format(), stream.NewArena(env.Backend)
	defer a.Free()
	plan, info := surveys(kernel.SizeAt(surveyAt48k, format.RateHz)), env.Backend.Info()
	bins := plan.Size/2 + 1
	groups := max(min(info.BlockFrames, info.MaxBufferLen/2/format.Channels)/(surveyRows*plan.Size), 1)
	s := survey{
		k: env.Backend, plan: plan, samples: a.Signal(format.Channels, groups*surveyRows*plan.Size), sums: make([]float64, bins),
		spectra: a.Grid(groups*surveyRows, 2*format.Channels, kernel.Pad(bins)), powers: newTable(a, groups, format.Channels, bins),
	}
	if err := a.Err(); err != nil {
		return spectrum{}, err
	}
	if env.Threads > 1 {
		src = flow.Ahead(flow.KeepOpen(src))
		defer src.Close()
	}
	block := a.Block(format.Channels, s.samples.Len)
	for n := block.Frames(); n == block.Frames(); {
		var err error
		if n, err = audio.Fill(block, src); err == nil {
			err = s.add(block, n)
		}
		if err != nil {
			return spectrum{}, err
		}
	}
	return s.result(format.RateHz), nil
}

// add takes the first n frames of block, whose rest is silent.
func (s *survey) add(block audio.Block, n int) error {
	// The step at the end of a track would spread over every frequency.
	rows := n / s.plan.Size
	for _, samples := range block {
		clear(samples[rows*s.plan.Size:])
	}
	groups := (rows + surveyRows - 1) / surveyRows
	if groups == 0 {
		return nil
	}
	samples, spectra, powers := s.samples.Slice(0, groups*surveyRows*s.plan.Size), s.spectra.Slice(0, groups*surveyRows), s.powers.grid.Slice(0, groups)
	s.k.Upload(samples, block)
	s.k.AnalyseSTFT(spectra, samples, s.plan)
	s.k.Covariance(powers, spectra, diagonal(len(block)), surveyRows, evenWindows(surveyRows))
	if err := s.k.Download(s.powers.host, powers.Flat()); err != nil {
		return err
	}
	for group := range groups {
		s.addGroup(group)
	}
	return nil
}

func (s *survey) addGroup(group int) {
	powers, channels := s.powers.plane(group, 0)[:len(s.sums)], s.powers.grid.Planes
	for c := 1; c < channels; c++ {
		for k, power := range s.powers.plane(group, c)[:len(powers)] {
			powers[k] += power
		}
	}
	sounds := false
	for k, power := range powers {
		s.sums[k] += math.Sqrt(power)
		sounds = sounds || power > kernel.PowerFloor
	}
	if sounds {
		s.rows++
	}
}

func (s *survey) result(rateHz int) spectrum {
	for k, sum := range s.sums {
		mean := sum / float64(max(s.rows, 1))
		s.sums[k] = decibels(mean*mean/float64(s.samples.Channels) + kernel.PowerFloor)
	}
	return newSpectrum(s.sums, float64(rateHz)/float64(s.plan.Size))
}
