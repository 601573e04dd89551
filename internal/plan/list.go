package plan

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"unicode/utf8"

	"github.com/phasemill/phasemill/internal/textfile"
)

// readList reads a list of paths, one a line. They are named from the deepest
// folder that holds them all.
func readList(list string) ([]root, error) {
	text, err := textfile.ReadNames(list)
	if _, ok := errors.AsType[*fs.PathError](err); ok {
		return nil, Explain(list, err)
	} else if err != nil {
		return nil, err
	}
	var roots []root
	for i, line := range strings.Split(text, "\n") {
		if r, ok := listedRoot(list, i+1, line); ok {
			r.listed = true
			roots = append(roots, r)
		}
	}
	nameFromCommonFolder(roots)
	return roots, nil
}

// listedRoot reads one line, and reports false if it is blank or a comment. A
// file's exact name wins over any tidying, since names may look like anything.
func listedRoot(list string, number int, line string) (root, bool) {
	tidy := strings.TrimSpace(line)
	if len(tidy) >= 2 && tidy[0] == '"' && tidy[len(tidy)-1] == '"' {
		tidy = tidy[1 : len(tidy)-1]
	}
	if tidy == "" {
		return root{}, false
	}
	spellings := []string{line, tidy, strings.ReplaceAll(tidy, `\`, "/")}
	var cause error
	for _, dir := range []string{"", filepath.Dir(list) + separator} {
		for _, path := range spellings {
			if !filepath.IsAbs(path) {
				path = dir + path
			}
			info, err := os.Stat(path)
			if err == nil {
				return newRoot(ResolveDots(path), info), true
			} else if cause == nil {
				cause = err
			}
		}
	}
	err := fmt.Errorf("%w; correct line %d of %s", Explain(tidy, cause), number, list)
	if !utf8.ValidString(tidy) {
		err = fmt.Errorf("%w, or save the list as UTF-8", err)
	}
	return root{Input: Input{Path: tidy, Name: tidy, Err: err}}, !strings.HasPrefix(tidy, "#")
}

// nameFromCommonFolder leaves out missing files, so that a misspelt line does
// not move the outputs of the others.
func nameFromCommonFolder(roots []root) {
	paths := make([]string, len(roots))
	common := ""
	for i, r := range roots {
		if r.Err != nil {
			continue
		}
		paths[i] = Absolute(r.Path)
		dir := paths[i]
		if !r.Folder {
			dir = filepath.Dir(dir)
		}
		if common == "" {
			common = dir
		}
		for !Within(dir, common) && common != filepath.Dir(common) {
			common = filepath.Dir(common)
		}
	}
	for i, path := range paths {
		if path == "" {
			continue
		}
		// A path on another Windows drive keeps all but the drive's name.
		name := strings.TrimPrefix(path, common)
		name = strings.TrimPrefix(name[len(filepath.VolumeName(name)):], separator)
		if name != "" {
			roots[i].Name = filepath.ToSlash(name)
		} else if len(roots) > 1 {
			roots[i].Name = ""
		}
	}
}
