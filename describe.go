package phasemill

import (
	"cmp"
	"context"
	"fmt"

	"github.com/phasemill/phasemill/internal/audio/file"
	"github.com/phasemill/phasemill/internal/chain"
)

// Description says what Process would make for one Output.
type Description struct {
	Path     string  `json:"output"`
	Format   string  `json:"format"`
	Bits     string  `json:"bits"`
	RateHz   int     `json:"rate"`
	Channels int     `json:"channels"`
	Layout   string  `json:"layout,omitempty"`
	Seconds  float64 `json:"seconds,omitempty"` // 0 if the input does not say
	// Steps explain what would be done, in order. One may have several lines.
	Steps    []string `json:"steps,omitempty"`
	Warnings []string `json:"warnings,omitempty"`
	Notes    []string `json:"notes,omitempty"`
}

// Describe is the dry run of Process: it reads no more of the input than it
// must, writes nothing, and returns one Description for each Output.
func Describe(ctx context.Context, input string, recipe Recipe, options Options) ([]Description, error) {
	job, err := newJob(input, recipe, options)
	if err != nil {
		return nil, err
	}
	plans, err := job.Describe(ctx)
	if err != nil {
		return nil, err
	}
	descriptions := make([]Description, len(plans))
	for i, plan := range plans {
		f := plan.Format
		descriptions[i] = Description{
			Path: job.Outputs[i].Path, Format: string(plan.Container), Bits: bitsOf(f.Encoding),
			RateHz: f.RateHz, Channels: f.Channels, Layout: layoutOf(f), Seconds: seconds(max(f.Frames, 0), f),
			Steps: plan.Steps, Warnings: plan.Warnings, Notes: plan.Notes,
		}
	}
	return descriptions, nil
}

// Extensions returns, for each Output, the extension that suits what it makes
// of input, such as ".flac", or "" if it makes a folder. It goes by Format and
// not by Path, and opens the input only if an Output has no Format.
func (r Recipe) Extensions(input string) ([]string, error) {
	job, err := r.outline()
	if err != nil {
		return nil, err
	}
	job.Input = input
	var inputs file.Container
	extensions := make([]string, len(r.Outputs))
	for i, o := range r.Outputs {
		if job.LastStep(job.Outputs[i]).MakesFolder {
			continue
		}
		container, err := parseFormat(o.Format)
		if err != nil {
			return nil, err
		}
		if origin := job.LastStep(job.Outputs[i]).OriginPath; container == "" && origin != "" {
			info, err := file.Probe(origin)
			if err != nil {
				return nil, fmt.Errorf("%s: %w", origin, err)
			}
			container = info.Container
		}
		if container == "" && inputs == "" {
			if inputs, err = job.InputContainer(); err != nil {
				return nil, fmt.Errorf("%s: %w", input, err)
			}
		}
		extensions[i] = "." + string(cmp.Or(container, inputs))
	}
	return extensions, nil
}

// TakesFolders reports whether an input may be a folder of files that belong
// together, like a song's stems.
func (r Recipe) TakesFolders() bool {
	job, err := r.outline()
	return err == nil && job.TakesFolder()
}

// outline returns the recipe's steps without their settings, and reads no file.
func (r Recipe) outline() (job chain.Job, err error) {
	job.Outputs = make([]chain.Output, len(r.Outputs))
	job.Steps, err = outlineSteps(r.Steps)
	for i := 0; i < len(r.Outputs) && err == nil; i++ {
		job.Outputs[i].Steps, err = outlineSteps(r.Outputs[i].Steps)
	}
	return job, err
}
