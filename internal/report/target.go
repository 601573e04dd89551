package report

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/phasemill/phasemill/internal/audio/file"
	"github.com/phasemill/phasemill/internal/plan"
)

// signature starts every page, and is how a later run knows it for ours.
const signature = "<!DOCTYPE html>\n<html lang=\"en\" data-generator=\"Phasemill report\">"

// Target is where a page goes. It may replace an earlier report.
type Target struct {
	Path string
	// Force lets it replace any other file that is neither audio nor in InUse.
	Force bool
	// InUse are the paths that the run is known to read or write.
	InUse []string
}

// Check returns an error if something that must be kept is in the page's place.
// It writes nothing.
func (t Target) Check() error {
	if ext := strings.ToLower(filepath.Ext(t.Path)); ext != ".html" && ext != ".htm" {
		return fmt.Errorf("%s: a report is a web page; give it a name that ends in .html", t.Path)
	}
	info, err := os.Lstat(t.Path)
	switch {
	case slices.ContainsFunc(t.InUse, t.is):
		return fmt.Errorf("%s: this is an input or an output of the run; choose another name for the report", t.Path)
	case errors.Is(err, fs.ErrNotExist):
		return nil
	case err != nil:
		return fmt.Errorf("%w; choose another place for the report", plan.Explain(t.Path, err))
	case !info.Mode().IsRegular():
		return fmt.Errorf("%s: a folder, a link or a special file has this name; choose another for the report", t.Path)
	case isReport(t.Path):
		return nil
	}
	// Inputs are found by their content, in folders and lists as well.
	if _, err := file.Probe(t.Path); !errors.Is(err, file.ErrNotAudio) {
		return fmt.Errorf("%s: this may be audio, which is never replaced; choose another name for the report", t.Path)
	}
	if !t.Force {
		return fmt.Errorf("%s: %w, and is not a report of ours; use --force to replace it", t.Path, fs.ErrExist)
	}
	return nil
}

func (t Target) is(path string) bool {
	a, _ := os.Stat(t.Path)
	b, _ := os.Stat(path)
	return os.SameFile(a, b) || plan.Absolute(t.Path) == plan.Absolute(path)
}

func isReport(path string) bool {
	f, err := os.Open(path)
	if err != nil {
		return false
	}
	defer f.Close()
	start := make([]byte, len(signature))
	_, err = io.ReadFull(f, start)
	return err == nil && string(start) == signature
}

// nearestFolder returns the deepest folder that exists on the way to the page,
// so that a run that is refused leaves no new one.
func (t Target) nearestFolder() string {
	dir := filepath.Dir(t.Path)
	for {
		if _, err := os.Lstat(dir); err == nil || dir == filepath.Dir(dir) {
			return dir
		}
		dir = filepath.Dir(dir)
	}
}
