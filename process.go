package phasemill

import (
	"context"
	"errors"
)

// ErrMismatch is wrapped by the error of a track that fails Options.Check.
var ErrMismatch = errors.New("the result differs from the reference")

// Process makes every output of recipe from input, which is a file, or "-" for
// standard input. It returns one Result for each Output. Each Output's Path is
// a file, whose folders are made as needed, or "-".
//
// No file appears under its final name until all are complete, and an error or
// a cancelled ctx leaves nothing behind. Errors begin with the name of a file.
func Process(ctx context.Context, input string, recipe Recipe, options Options) ([]Result, error) {
	return nil, errors.ErrUnsupported
}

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

// Describe is the dry run of Process: it reads the input's header, writes
// nothing, and returns one Description for each Output.
func Describe(ctx context.Context, input string, recipe Recipe, options Options) ([]Description, error) {
	return nil, errors.ErrUnsupported
}

// Extensions returns, for each Output, the extension that suits what it makes
// of input, such as ".flac", or "" if it makes a folder. It goes by Format and
// not by Path, and opens the input only if an Output has no Format.
func (r Recipe) Extensions(input string) ([]string, error) {
	return nil, errors.ErrUnsupported
}

// TakesFolders reports whether each input is a folder of files that belong
// together, like a song's stems.
func (r Recipe) TakesFolders() bool { return false }

// Levels holds the loudness and peaks of one track, for Recipe.ForAlbum. It can
// be sent as JSON.
type Levels struct{}

// MeasureLevels runs input through the recipe as far as the gain of each Output
// that has Album set. It writes nothing.
func MeasureLevels(ctx context.Context, input string, recipe Recipe, options Options) (Levels, error) {
	return Levels{}, errors.ErrUnsupported
}

// ForAlbum returns the recipe for the tracks of one album, all of which were
// measured with r. Each Output that has Album set gets, in place of its
// loudness, the one GainDB that brings the album as a whole to that loudness.
func (r Recipe) ForAlbum(tracks []Levels) (Recipe, error) {
	return r, errors.ErrUnsupported
}

// Validate reports the first fault in the recipe that can be found without an
// input. It reads the files that the recipe names.
func (r Recipe) Validate() error { return nil }

// ReadRecipe reads a TOML recipe. Relative paths in it are taken from the
// recipe's own folder. The result is not validated, so that a caller can
// complete it first.
func ReadRecipe(path string) (Recipe, error) { return Recipe{}, errors.ErrUnsupported }

// Files returns the files that the recipe's settings name: loudspeakers,
// matrices and the like, but not Inputs or the outputs' paths.
func (r Recipe) Files() []string { return nil }

// MapFiles returns a copy of the recipe in which each of Files is replaced by
// what rename makes of it.
func (r Recipe) MapFiles(rename func(path string) (string, error)) (Recipe, error) { return r, nil }
