package chain

import (
	"context"
	"fmt"
	"io"

	"github.com/phasemill/phasemill/internal/audio"
	"github.com/phasemill/phasemill/internal/audio/file"
	"github.com/phasemill/phasemill/internal/audio/meta"
)

// Plan says what Run would make for one Output.
type Plan struct {
	Container       file.Container
	Format          audio.Format
	Steps           []string
	Warnings, Notes []string
}

// Describe opens the chain as Run does, and so finds the same faults, but reads
// no more audio than a step needs in order to open.
func (j Job) Describe(ctx context.Context) ([]Plan, error) {
	plans := make([]Plan, len(j.Outputs))
	err := j.execute(ctx, true, func(r *run) error {
		if err := r.checkTargets(); err != nil {
			return err
		}
		return r.walk(func(i int, s *stream) (err error) {
			plans[i], err = r.describe(j.Outputs[i], s)
			return err
		})
	})
	return plans, err
}

func (r *run) describe(o Output, s *stream) (Plan, error) {
	var plan Plan
	for _, opened := range s.stages {
		plan.Steps = append(plan.Steps, opened.Explain())
	}
	fromHz := s.Format().RateHz
	f, err := r.planFinish(o, s)
	if err != nil {
		return Plan{}, err
	}
	plan.Container, plan.Format = f.container, f.outputFormat(s)
	if s.members == nil {
		if err := checkFormat(plan.Container, plan.Format); err != nil {
			return Plan{}, fmt.Errorf("writing %s: %w", nameOf(o.Path, "standard output"), err)
		}
	}
	if plan.Format.RateHz != fromHz {
		plan.Steps = append(plan.Steps, fmt.Sprintf("resample from %d to %d Hz", fromHz, plan.Format.RateHz))
	}
	plan.Steps = append(plan.Steps, f.explain()...)
	plan.Warnings, plan.Notes = r.entries(s)
	return plan, nil
}

// checkFormat fails if the container cannot hold so many channels or frames.
func checkFormat(c file.Container, format audio.Format) error {
	w, err := file.NewWriter(io.Discard, c, format, meta.Metadata{}, file.Options{})
	if err != nil {
		return err
	}
	return w.Close()
}

func (f *finish) explain() (steps []string) {
	switch {
	case f.LoudnessLUFS != nil && f.Album:
		steps = append(steps, fmt.Sprintf("bring the album to %g LUFS with one gain", *f.LoudnessLUFS))
	case f.LoudnessLUFS != nil:
		steps = append(steps, fmt.Sprintf("bring the track to %g LUFS with one gain", *f.LoudnessLUFS))
	case f.GainDB != 0:
		steps = append(steps, fmt.Sprintf("apply a gain of %+.2f dB", f.GainDB))
	}
	if f.ceiling != nil {
		action := map[Clip]string{ClipLimit: "limit", ClipGain: "lower the whole track", ClipError: "fail"}[f.Clip]
		steps = append(steps, action+" unless the peaks are "+f.describeCeiling())
	}
	expected := *f
	expected.intact = f.intact && f.LoudnessLUFS == nil
	if dither := expected.dither(); dither != DitherOff {
		steps = append(steps, fmt.Sprintf("add %s dither at %d bits", dither, f.encoding.Bits))
	}
	if expected.exact() {
		steps = append(steps, "keep every sample as it is")
	}
	return steps
}
