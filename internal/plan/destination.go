package plan

import (
	"errors"
	"fmt"
	"os"
	"path"
	"path/filepath"
	"strings"
	"unicode"

	"github.com/phasemill/phasemill/internal/audio/file"
)

// FormatOf returns "wav", "flac" or "aiff" by a name's extension, or "".
func FormatOf(name string) string {
	container, _ := file.ContainerOf(name)
	return string(container)
}

// Destination is where one output of a recipe goes.
type Destination struct {
	// Dir holds the outputs and their journal. It is "" for standard output.
	Dir string
	// RealDir is the same for every spelling of Dir.
	RealDir string
	// File is the output's name in Dir, or "" if Dir mirrors the input tree.
	File string
}

// ParseDestination reads OUT: Stdio, a name with an audio extension, or a folder.
func ParseDestination(out string) (Destination, error) {
	switch out {
	case "":
		return Destination{}, errors.New("no output; name a folder, a file, or - for standard output")
	case Stdio:
		return Destination{File: Stdio}, nil
	}
	d := Destination{Dir: filepath.Clean(ResolveDots(out))}
	info, err := os.Stat(d.Dir)
	switch {
	case err == nil && info.IsDir():
	case FormatOf(out) != "":
		d.Dir, d.File = filepath.Dir(d.Dir), filepath.Base(d.Dir)
	case file.LooksLikeAudio(out):
		return d, fmt.Errorf("%s: %s files cannot be written; use .wav, .flac or .aiff, or end a folder's name with %s", out, filepath.Ext(out), separator)
	case err == nil:
		return d, fmt.Errorf("%s: neither a folder nor a .wav, .flac or .aiff file; choose another output, or - for standard output", out)
	case !errors.Is(err, os.ErrNotExist):
		return d, Explain(out, err)
	}
	d.RealDir = RealPath(d.Dir)
	return d, nil
}

// IsStdout reports whether the output is a stream, which has no journal.
func (d Destination) IsStdout() bool { return d.Dir == "" }

// Mirrors reports whether the destination takes any number of tracks.
func (d Destination) Mirrors() bool { return d.File == "" }

// Path returns the path of an output, given its name in the tree.
func (d Destination) Path(name string) string {
	return filepath.Join(d.Dir, filepath.FromSlash(name))
}

// Name is the inverse of Path.
func (d Destination) Name(path string) (string, error) {
	name, err := filepath.Rel(d.Dir, path)
	return filepath.ToSlash(name), err
}

// Stem splits a name in the tree before its extension. The end of a name like
// "Take 1.2" or "No. 5 in C" is none.
func Stem(name string) (stem, ext string) {
	ext = path.Ext(name)
	if ext == path.Base(name) || len(ext) > len(".dtshd") || strings.Contains(ext, " ") || !strings.ContainsFunc(ext, unicode.IsLetter) {
		return name, ""
	}
	return strings.TrimSuffix(name, ext), ext
}
