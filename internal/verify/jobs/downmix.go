package jobs

import (
	"github.com/phasemill/phasemill/internal/audio"
	"github.com/phasemill/phasemill/internal/binaural"
	"github.com/phasemill/phasemill/internal/downmix"
	"github.com/phasemill/phasemill/internal/layout"
	"github.com/phasemill/phasemill/internal/stage"
)

// Surround is longer than a GPU's block, so that something is carried from one
// to the next.
var Surround = Signal("5.1", 48000, 5)

var downmixJobs = []Job{
	Downmix(downmix.Fine, Surround, Signal("stereo", 44100, 2), Signal("7.1.4", 48000, 0.5)),
	Downmix(downmix.QMF, Surround, Signal("stereo", 44100, 2)),
	Downmix(downmix.Passive, Surround),
	headphones,
}

// Downmix returns the job that takes stereo to mono, and anything wider to stereo.
func Downmix(method downmix.Method, signals ...Input) Job {
	return Job{
		Name: "downmix " + string(method), Signals: signals,
		New: func(src audio.Source, env stage.Env) (audio.Source, error) {
			c, err := foldDown(src.Format())
			if err != nil {
				return nil, err
			}
			return downmix.New(src, downmix.Options{Method: method, Conversion: c, Strength: 1}, env)
		},
	}
}

func foldDown(f audio.Format) (layout.Conversion, error) {
	if f.Channels == 1 {
		return layout.Conversion{}, ErrUnsuitable
	}
	to, _, err := layout.Resolve(0, min(f.Channels-1, 2))
	if err != nil {
		return layout.Conversion{}, err
	}
	from := f.Layout
	if !from.Known() {
		from, _, err = layout.Resolve(f.Mask, f.Channels)
	}
	if err == nil {
		return layout.Convert(from, to, layout.Gains{})
	}
	// Any matrix will do for a check: the channels go to each output in turn.
	matrix := make(layout.Matrix, len(to.Speakers))
	for o := range matrix {
		matrix[o] = make([]float64, f.Channels)
		for in := o; in < f.Channels; in += len(matrix) {
			matrix[o][in] = 1
		}
	}
	return layout.WithMatrix(layout.Discrete(f.Channels), to, matrix), nil
}

// headphones plays each channel through the head model, from all round the listener.
var headphones = Job{
	Name: "downmix binaural", Signals: []Input{Signal("5.1", 48000, 1)},
	New: func(src audio.Source, env stage.Env) (audio.Source, error) {
		f := src.Format()
		speakers := make([]layout.Speaker, f.Channels)
		for i := range speakers {
			speakers[i].AzimuthDeg = 30 + 360*float64(i)/float64(f.Channels)
		}
		return binaural.New(src, binaural.Head(speakers, f.RateHz), env)
	},
}
