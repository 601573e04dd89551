package chain

import (
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"
)

// existsError is fs.ErrExist for a path, with the way out.
type existsError string

func (e existsError) Error() string { return string(e) + " exists already; use --force to replace it" }
func (e existsError) Unwrap() error { return fs.ErrExist }

// isStream reports whether path is written straight through, as a pipe or a
// device must be: renaming a file to /dev/null would replace the device.
func isStream(path string) bool {
	if path == Stream || path == "/dev/stdout" || strings.HasPrefix(path, "/dev/fd/") {
		return true
	}
	info, err := os.Stat(path)
	return err == nil && info.Mode()&(fs.ModeNamedPipe|fs.ModeCharDevice) != 0
}

// checkTargets refuses, before any work is done, outputs that would destroy
// something. The files of a folder are checked once their names are known.
func (r *run) checkTargets() error {
	var paths []string
	for _, o := range r.Outputs {
		if !r.LastStep(o).MakesFolder {
			paths = append(paths, o.Path)
		}
		if o.Sidecar {
			paths = append(paths, o.Path+SidecarSuffix)
		}
	}
	for i, path := range paths {
		if slices.ContainsFunc(paths[:i], func(other string) bool { return sameName(path, other) }) {
			return fmt.Errorf("two outputs would be written to %s; give each a path of its own", nameOf(path, "standard output"))
		}
		if err := r.checkTarget(path); err != nil {
			return err
		}
	}
	return nil
}

// sameName reports whether two paths could be one file on some file system.
func sameName(a, b string) bool {
	absA, errA := filepath.Abs(a)
	absB, errB := filepath.Abs(b)
	return errA == nil && errB == nil && strings.EqualFold(absA, absB)
}

func (r *run) checkTarget(path string) error {
	if path == Stream {
		return nil
	}
	// What is missing is free, and any other fault shows when the file is made.
	if _, err := os.Lstat(path); err != nil {
		return nil
	}
	info, err := os.Stat(path)
	switch {
	case err == nil && r.reads(info):
		return fmt.Errorf("%s is an input, and inputs are never written; choose another output", path)
	case isStream(path):
		return nil
	case err == nil && !info.Mode().IsRegular():
		return fmt.Errorf("%s is there already and is not a file; choose another output", path)
	case !r.Overwrite:
		return existsError(path)
	}
	return nil
}

// reads reports whether a file is among the job's inputs, under any name.
func (r *run) reads(target fs.FileInfo) bool {
	is := func(path string) bool {
		info, err := os.Stat(path)
		return err == nil && os.SameFile(info, target)
	}
	return slices.ContainsFunc(r.input.files, func(f inputFile) bool { return os.SameFile(f.info, target) }) ||
		slices.ContainsFunc(r.Protected, is) || is(r.Input+SidecarSuffix)
}
