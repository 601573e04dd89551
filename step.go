package phasemill

import (
	"errors"
	"fmt"
	"reflect"

	"github.com/phasemill/phasemill/internal/chain"
)

// method is what the type of every field of Step implements. To add a method,
// give Step a field, and implement this in a file step_NAME.go.
type method interface {
	// traits returns what the method needs from the chain. It cannot fail.
	traits() chain.Traits
	// prepare checks the settings, reads the files that they name, and returns
	// what joins the method to a stream.
	prepare() (chain.Opener, error)
	// withFiles returns a copy of the step, after calling visit on each setting
	// of the copy that names a file.
	withFiles(visit func(path *string)) Step
}

// reporter is implemented by the source of a chain.Stage that has measurements
// to add to a Result. It is called after the stream's end.
type reporter interface{ report(*Result) }

// method returns the one field that is set.
func (s Step) method() (method, error) {
	var found method
	for _, field := range reflect.ValueOf(s).Fields() {
		if field.IsNil() {
			continue
		}
		if found != nil {
			return nil, errors.New("it has two methods; give each a step of its own")
		}
		found = field.Interface().(method)
	}
	if found == nil {
		return nil, errors.New(`it has no method; give it one, as in downmix = { to = "stereo" }`)
	}
	return found, nil
}

// outlineSteps returns steps that can be asked about but not opened.
func outlineSteps(steps []Step) ([]chain.Step, error) {
	return convertSteps(steps, func(method) (chain.Opener, error) { return nil, nil })
}

func prepareSteps(steps []Step) ([]chain.Step, error) { return convertSteps(steps, method.prepare) }

func convertSteps(steps []Step, opener func(method) (chain.Opener, error)) ([]chain.Step, error) {
	converted := make([]chain.Step, len(steps))
	for i, step := range steps {
		m, err := step.method()
		if err != nil {
			return nil, fmt.Errorf("step %d: %w", i+1, err)
		}
		converted[i].Traits = m.traits()
		if converted[i].Open, err = opener(m); err != nil {
			return nil, numbered("step", i, len(steps), err)
		}
	}
	return converted, nil
}

// numbered says which of n items an error is about, unless there is only one.
func numbered(kind string, i, n int, err error) error {
	if n == 1 {
		return err
	}
	return fmt.Errorf("%s %d: %w", kind, i+1, err)
}
