package jobs

import (
	"bytes"
	"errors"
	"fmt"
	"io"

	"github.com/phasemill/phasemill/internal/audio"
	"github.com/phasemill/phasemill/internal/flow"
	"github.com/phasemill/phasemill/internal/layout"
	"github.com/phasemill/phasemill/internal/stage"
	"github.com/phasemill/phasemill/internal/stems"
)

// A stems job takes the channels of its input for sources, encodes them and
// decodes the result, all on the back end that is checked. Decoding needs the
// whole of the side information, so it keeps to the first stemsFrames.
const stemsFrames = 1 << 19

var (
	// The first is longer than a GPU's block.
	stemsSignals = []Input{Signal("quad", 48000, 4.5), Signal("5.1", 44100, 0.5)}

	stemsRules = []stems.Rule{
		{Name: "*", Values: stems.Values{PanDB: new(-9.0)}},
		{
			Name: "1", Values: stems.Values{GainDB: new(-4.0), AzimuthDeg: new(20.0), DistanceM: new(3.0)},
			Moves: []stems.Move{{Seconds: new(4.0), Values: stems.Values{AzimuthDeg: new(-100.0), ElevationDeg: new(30.0)}}},
		},
	}
	delayedRules = []stems.Rule{stemsRules[0], {Name: "1", DelayMS: new(0.5), Values: stems.Values{PanDB: new(12.0)}}}

	stemsJobs = []Job{
		stemsJob("stems remix", stemsSignals, stems.EncodeOptions{}, remix(stems.RemixOptions{Rules: delayedRules})),
		stemsJob("stems remix, stereo to 5.1.2", stemsSignals[1:], stems.EncodeOptions{Stereo: true, Envelope: stems.Autocorrelation},
			remix(stems.RemixOptions{Rules: stemsRules, To: surroundWithHeights})),
		stemsJob("stems remix, array", stemsSignals[1:], stems.EncodeOptions{Envelope: stems.LPC},
			remix(stems.RemixOptions{Rules: stemsRules, Renderer: stems.WaveField, To: ring(8)})),
		stemsJob("stems split", stemsSignals[1:], stems.EncodeOptions{Stereo: true}, split),
	}

	surroundWithHeights, _ = layout.Named("5.1.2")
)

type stemsDecoder func(carrier audio.Source, side *io.SectionReader, env stage.Env) (audio.Source, error)

func remix(o stems.RemixOptions) stemsDecoder {
	return func(carrier audio.Source, side *io.SectionReader, env stage.Env) (audio.Source, error) {
		mixed, err := stems.Remix(carrier, side, nil, o, env)
		return mixed.Source, err
	}
}

func split(carrier audio.Source, side *io.SectionReader, env stage.Env) (audio.Source, error) {
	parts, _, err := stems.Split(carrier, side, stems.Groups, nil, env)
	return parts, err
}

func ring(speakers int) layout.Layout {
	l := layout.Discrete(speakers)
	for i := range l.Speakers {
		l.Speakers[i].AzimuthDeg, l.Speakers[i].DistanceM = 360*float64(i)/float64(speakers), 2
	}
	return l
}

func stemsJob(name string, signals []Input, o stems.EncodeOptions, decode stemsDecoder) Job {
	return Job{Name: name, Signals: signals, New: func(src audio.Source, env stage.Env) (audio.Source, error) {
		carrier, side, err := encodeStems(src, o, env)
		if err != nil {
			return nil, err
		}
		out, err := decode(carrier, io.NewSectionReader(bytes.NewReader(side), 0, int64(len(side))), env)
		if err == nil {
			src.Close()
		}
		return out, err
	}}
}

// encodeStems makes a stereo source of the first two of four or more channels,
// and mono sources of the rest. It leaves src open.
func encodeStems(src audio.Source, o stems.EncodeOptions, env stage.Env) (carrier audio.Source, side []byte, err error) {
	format := src.Format()
	if format.Channels == 1 {
		return nil, nil, ErrUnsuitable
	}
	for left := format.Channels; left > 0; left -= o.Sources[len(o.Sources)-1].Channels {
		source := stems.Source{Name: fmt.Sprint(len(o.Sources) + 1), Channels: 1}
		if left == format.Channels && left >= 4 {
			source.Channels = 2
		}
		o.Sources = append(o.Sources, source)
	}
	start := audio.NewBlock(format.Channels, stemsFrames)
	n, err := audio.Fill(start, src)
	if err != nil {
		return nil, nil, err
	}
	var written bytes.Buffer
	encoder, err := stems.Encode(audio.FromBlock(format, start.Slice(nil, 0, n)), &written, o, env)
	if err != nil {
		return nil, nil, err
	}
	samples, err := audio.ReadAll(flow.Complete(encoder))
	return audio.FromBlock(encoder.Format(), samples), written.Bytes(), errors.Join(err, encoder.Close())
}
