package chain

import (
	"errors"
	"fmt"
	"slices"

	"github.com/phasemill/phasemill/internal/audio/file"
)

// stepsTo returns every step between the input and o.
func (j Job) stepsTo(o Output) []Step { return slices.Concat(j.Steps, o.Steps) }

// LastStep returns the step that feeds o, or the zero Step.
func (j Job) LastStep(o Output) Step {
	if steps := j.stepsTo(o); len(steps) > 0 {
		return steps[len(steps)-1]
	}
	return Step{}
}

// TakesFolder reports whether the input may be a folder.
func (j Job) TakesFolder() bool {
	return !slices.ContainsFunc(j.Outputs, func(o Output) bool {
		steps := j.stepsTo(o)
		return len(steps) == 0 || !steps[0].TakesFolder
	})
}

// CheckOutput reports what is wrong with the way to o, whatever the input.
func (j Job) CheckOutput(o Output) error {
	steps := j.stepsTo(o)
	for i := 1; i < len(steps); i++ {
		before, step := steps[i-1], steps[i]
		switch {
		case before.MakesFolder:
			return fmt.Errorf("%s makes a folder of files, so no step can follow it", before.Name)
		case before.WritesSideInfo && !step.ReadsSideInfo:
			return fmt.Errorf("%s would make the side information of %s false; put it first", step.Name, before.Name)
		case !before.WritesSideInfo && step.ReadsSideInfo:
			return fmt.Errorf("%s needs the samples that its side information describes; put it before %s", step.Name, before.Name)
		}
	}
	last := j.LastStep(o)
	switch {
	case o.Sidecar && !last.WritesSideInfo:
		return errors.New("sidecar is for an encoder's side information, and no step makes any; leave it out")
	case o.Sidecar && o.Path == Stream:
		return errors.New("standard output has no name to give a sidecar; write to a file")
	case last.WritesSideInfo && len(o.Steps) == 0 && o.RateHz != j.sharedRate():
		return fmt.Errorf("resampling would make the side information of %s false; give each output that step of its own", last.Name)
	case last.Regain != nil && o.Clip == ClipLimit:
		return fmt.Errorf("a limiter would make the side information of %s false; use --clip gain or --clip error", last.Name)
	case last.MakesFolder && o.Path == Stream:
		return fmt.Errorf("%s makes a folder of files, which cannot go to standard output", last.Name)
	case last.MakesFolder && o.LoudnessLUFS != nil:
		return fmt.Errorf("%s makes several files, which have no one loudness; use gain", last.Name)
	}
	return checkEncoding(o.Container, o)
}

// checkEncoding fails if o asks for a depth that c does not have.
func checkEncoding(c file.Container, o Output) error {
	if c == "" || o.Encoding.Bits == 0 {
		return nil
	}
	if fitted, _ := file.Fit(c, o.Encoding); fitted != o.Encoding {
		return fmt.Errorf("%s cannot hold %s samples; use --bits %d or --format wav", c, describeEncoding(o.Encoding), fitted.Bits)
	}
	return nil
}
