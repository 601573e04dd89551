package report

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/phasemill/phasemill/internal/stage"
)

// patience bounds the time for all pictures together.
const patience = 30 * time.Second

// card is a track with its pictures.
type card struct {
	Input, Output, Title string
	Reasons, Warnings    []string
	Spectrograms         []chart
	Scale                *colourScale
	Spectra              []chart
	// Gaps say what is not shown, and why.
	Gaps []string
}

// draw returns the cards of the tracks, and says why if some are missing.
func (s shortlist) draw(ctx context.Context) (cards []card, missing string) {
	ctx, cancel := context.WithTimeout(ctx, patience)
	defer cancel()
	for _, c := range s {
		drawn := c.card(ctx)
		switch {
		case errors.Is(ctx.Err(), context.DeadlineExceeded):
			return cards, "More pictures would have taken too long."
		case ctx.Err() != nil:
			return cards, "Pictures are not drawn after an interruption."
		}
		cards = append(cards, drawn)
	}
	return cards, ""
}

func (c candidate) card(ctx context.Context) card {
	result := card{Input: c.Input, Output: c.Path, Warnings: c.Warnings}
	for _, reason := range reasonsFor(c.Result) {
		if reason.text != "" {
			result.Reasons = append(result.Reasons, reason.text)
		}
	}
	result.miss("pictures", result.draw(ctx, c))
	return result
}

// miss reports whether there is an error, and if so notes what it has cost.
func (c *card) miss(what string, err error) bool {
	if err != nil {
		c.Gaps = append(c.Gaps, fmt.Sprintf("No %s: %v.", what, err))
	}
	return err != nil
}

func (c *card) draw(ctx context.Context, track candidate) (err error) {
	defer stage.Recover(&err)
	if track.Frames == 0 {
		return errors.New("the track is empty")
	}
	in, inErr := findRecording(track.Input)
	out, outErr := findRecording(track.Path)
	e := sharedExtent(track.Seconds, in, out)
	if c.Title = in.title(); e.seconds < track.Seconds {
		c.Gaps = append(c.Gaps, fmt.Sprintf("The pictures are of the first %s.", timeLabel(float64(int(e.seconds)))))
	}
	var input, plain, output *analysis
	if inErr == nil {
		input, inErr = in.analyse(ctx, e)
	}
	if outErr == nil {
		output, outErr = out.analyse(ctx, e)
	}
	c.miss("picture of the output", outErr)
	if !c.miss("picture of the input", inErr) && track.Colouration != nil {
		plain, err = track.analysePlain(ctx, e)
		c.miss("picture of the plain mix", err)
	}
	return c.plot(series{"Input", input}, series{"Plain mix", plain}, series{outputName, output})
}

// plot draws those of the series that have an analysis.
func (c *card) plot(input, plain, output series) error {
	present := slices.DeleteFunc([]series{input, plain, output}, func(s series) bool { return s.analysis == nil })
	if len(present) == 0 {
		return nil
	}
	c.Scale = newColourScale(present)
	for _, s := range present {
		picture, err := spectrogram(s, c.Scale)
		if err != nil {
			return err
		}
		c.Spectrograms = append(c.Spectrograms, picture)
	}
	switch {
	case output.analysis == nil:
	case plain.analysis != nil:
		c.Spectra = []chart{spectra(plain, output), difference(plain, output)}
	case input.analysis != nil:
		c.Spectra = []chart{spectra(input, output), difference(output, input)}
	}
	return nil
}
