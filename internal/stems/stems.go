// Package stems codes a song's sources as their sum and a little side
// information, and remixes them from that to any loudspeakers.
//
// The side information gives each source's image: its covariance in the
// carrier's channels, tile by tile, relative to the others. A mixer says how
// each source feeds some buses, and how those reach the outputs. The decoder
// makes buses with the covariance that the true sources would have given them.
// docs/stems.md has the method and the formats.
package stems

import (
	"errors"
	"fmt"
	"math"

	"github.com/phasemill/phasemill/internal/audio"
	"github.com/phasemill/phasemill/internal/flow"
	"github.com/phasemill/phasemill/internal/layout"
	"github.com/phasemill/phasemill/internal/vec"
)

// Source is one of a song's tracks. The channels of all sources follow each
// other in one stream.
type Source struct {
	Name     string
	Channels int
}

// maxEnergy, in one block of one channel, keeps every power within float32.
const maxEnergy = 1e16

var errTooLoud = errors.New("its samples are absurdly far above full scale; bring them down first, with batch convert --loudness")

// withinRange returns src, which fails where it is too loud to be analysed.
func withinRange(src audio.Source) audio.Source {
	return flow.Watch(src, func(b audio.Block) error {
		for _, samples := range b {
			if energy, _ := vec.Energies(samples, 0); energy > maxEnergy {
				return errTooLoud
			}
		}
		return nil
	})
}

func checkRate(rateHz int) error {
	if rateHz < audio.MinRateHz || rateHz > audio.MaxRateHz {
		return fmt.Errorf("stems need a sample rate from %d to %d Hz, not %d Hz; convert with --rate first", audio.MinRateHz, audio.MaxRateHz, rateHz)
	}
	return nil
}

// link is one stage of a pipeline. On failure it leaves its source open.
type link func(src audio.Source) (audio.Source, error)

// pipeline runs src through each link. Closing the result closes src, and on
// failure src is left open.
func pipeline(src audio.Source, links ...link) (audio.Source, error) {
	last := flow.KeepOpen(src)
	for _, next := range links {
		out, err := next(last)
		if err != nil {
			return nil, errors.Join(err, last.Close())
		}
		last = out
	}
	return flow.Owning(last, src), nil
}

// inLayout returns f with the channels of l.
func inLayout(f audio.Format, l layout.Layout) audio.Format {
	f.Channels, f.Layout, f.Mask = len(l.Speakers), l, l.Mask()
	return f
}

// inChannels returns f with channels that are no loudspeakers.
func inChannels(f audio.Format, channels int) audio.Format {
	f.Channels, f.Layout, f.Mask = channels, layout.Layout{}, 0
	return f
}

var (
	mono, _   = layout.Named("mono")
	stereo, _ = layout.Named("stereo")
)

// layoutOf returns the layout that a source's number of channels implies.
func layoutOf(s Source) (layout.Layout, error) {
	l, _, err := layout.Resolve(0, s.Channels)
	if err != nil {
		return l, fmt.Errorf("the source %q has %d channels, which is no usual layout; downmix it to 7.1 or less first", s.Name, s.Channels)
	}
	return l, nil
}

// convertLayout returns the matrix that takes a source to another layout. Mono
// is the mean of the channels that are no LFE.
func convertLayout(from, to layout.Layout) (layout.Matrix, error) {
	if len(to.Speakers) == 1 {
		return layout.Matrix{meanOf(from)}, nil
	}
	c, err := layout.Convert(from, to, layout.Gains{})
	return c.Matrix, err
}

// meanOf returns the weights that average the channels that are no LFE.
func meanOf(l layout.Layout) []float64 {
	weights, count := make([]float64, len(l.Speakers)), 0.0
	for c, s := range l.Speakers {
		if !s.LFE {
			weights[c], count = 1, count+1
		}
	}
	scale(weights, 1/max(count, 1))
	return weights
}

func amplitude(db float64) float64 { return math.Pow(10, db/20) }

func radians(degrees float64) float64 { return degrees * math.Pi / 180 }

func clamp(v, lo, hi float64) float64 { return min(max(v, lo), hi) }
