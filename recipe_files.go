package phasemill

import (
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/phasemill/phasemill/internal/chain"
	"github.com/phasemill/phasemill/internal/layout"
	"github.com/phasemill/phasemill/internal/textfile"
)

// recipeText is a Recipe as it is typed, where bits may be a number.
type recipeText struct {
	Version int          `toml:"version"`
	Inputs  []string     `toml:"inputs"`
	From    string       `toml:"from"`
	Steps   []Step       `toml:"step"`
	Outputs []outputText `toml:"output"`
}

type outputText struct {
	Output
	Bits any `toml:"bits"`
}

// ReadRecipe reads a TOML recipe. Relative paths in it are taken from the
// recipe's own folder. The result is not validated, so that a caller can
// complete it first.
func ReadRecipe(path string) (Recipe, error) {
	text, err := textfile.ReadTOML[recipeText](path, RecipeVersion)
	if err != nil {
		return Recipe{}, err
	}
	dir := filepath.Dir(path)
	r := Recipe{Version: text.Version, From: text.From, Steps: text.Steps}
	for _, input := range text.Inputs {
		if list, ok := strings.CutPrefix(input, "@"); ok {
			r.Inputs = append(r.Inputs, "@"+relativeTo(dir, list))
		} else {
			r.Inputs = append(r.Inputs, relativeTo(dir, input))
		}
	}
	for _, typed := range text.Outputs {
		o := typed.Output
		o.Path = relativeTo(dir, o.Path)
		if typed.Bits != nil {
			o.Bits = fmt.Sprint(typed.Bits)
		}
		r.Outputs = append(r.Outputs, o)
	}
	return r.withFiles(func(path *string) { *path = relativeTo(dir, *path) }), nil
}

// relativeTo returns a path that was written in a file in dir. It is not
// cleaned, since a leading "./", a final "/" and ".." after a link have meanings.
func relativeTo(dir, path string) string {
	if dir == "." || path == "" || path == chain.Stream || filepath.IsAbs(path) {
		return path
	}
	const separator = string(os.PathSeparator)
	return strings.TrimSuffix(dir, separator) + separator + path
}

// Files returns the files that the recipe's settings name: loudspeakers,
// matrices and the like, but not Inputs or the outputs' paths.
func (r Recipe) Files() []string {
	var paths []string
	r.withFiles(func(path *string) {
		if !slices.Contains(paths, *path) {
			paths = append(paths, *path)
		}
	})
	return paths
}

// MapFiles returns a copy of the recipe in which each of Files is replaced by
// what rename makes of it.
func (r Recipe) MapFiles(rename func(path string) (string, error)) (Recipe, error) {
	var err error
	r = r.withFiles(func(path *string) {
		if err == nil {
			*path, err = rename(*path)
		}
	})
	if err != nil {
		return Recipe{}, err
	}
	return r, nil
}

// withFiles is method.withFiles for a whole recipe. It skips empty settings.
func (r Recipe) withFiles(visit func(path *string)) Recipe {
	visitSet := func(path *string) {
		if *path != "" {
			visit(path)
		}
	}
	copySteps := func(steps []Step) []Step {
		steps = slices.Clone(steps)
		for i, step := range steps {
			// A step without exactly one method never runs, and so reads nothing.
			if m, err := step.method(); err == nil {
				steps[i] = m.withFiles(visitSet)
			}
		}
		return steps
	}
	visitLayout(&r.From, visitSet)
	r.Steps, r.Outputs = copySteps(r.Steps), slices.Clone(r.Outputs)
	for i := range r.Outputs {
		r.Outputs[i].Steps = copySteps(r.Outputs[i].Steps)
	}
	return r
}

// visitLayout visits a setting that holds a layout, if it names a file, and
// keeps it from turning into a layout's name.
func visitLayout(setting *string, visit func(path *string)) {
	if !layout.IsFile(*setting) {
		return
	}
	if visit(setting); !layout.IsFile(*setting) {
		*setting = "./" + *setting
	}
}
