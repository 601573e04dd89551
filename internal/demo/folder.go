package demo

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"strings"

	"github.com/phasemill/phasemill"
	"github.com/phasemill/phasemill/internal/journal"
	"github.com/phasemill/phasemill/internal/plan"
	"github.com/phasemill/phasemill/internal/report"
)

const (
	// ReportName is the page's name in the folder.
	ReportName = "report.html"
	// listName is the file in which a demo lists the audio that it made, as sha256sum would.
	listName = ".phasemill-demo"
)

// Folder is where a demo puts its files.
type Folder struct {
	// Report is left for the caller to write.
	Report *report.Report
	dir    string
	list   *os.File
}

// Open takes a folder that is new, empty or an earlier demo's. It removes the
// files that the earlier demo made, unless one of them has been changed.
func Open(dir string) (*Folder, error) {
	listPath := filepath.Join(dir, listName)
	list, err := os.ReadFile(listPath)
	if entries, _ := os.ReadDir(dir); errors.Is(err, fs.ErrNotExist) && len(entries) > 0 {
		return nil, fmt.Errorf("%s: this folder holds other files; name a new or empty one for the demo", dir)
	}
	page := report.Target{Path: filepath.Join(dir, ReportName)}
	if err := page.Check(); err != nil {
		return nil, inTheWay(page.Path, err)
	}
	if err := removeListed(dir, string(list)); err != nil {
		return nil, err
	}
	f := &Folder{dir: dir}
	if err = os.MkdirAll(dir, 0o777); err == nil {
		f.list, err = os.Create(listPath)
	}
	if err != nil {
		return nil, fmt.Errorf("%w; name another folder for the demo", plan.Explain(dir, err))
	}
	if f.Report, err = report.Create(page); err != nil {
		return nil, errors.Join(err, f.list.Close())
	}
	return f, nil
}

func removeListed(dir, list string) error {
	var ours []string
	for line := range strings.Lines(list) {
		sum, name, _ := strings.Cut(strings.TrimSpace(line), "  ")
		if !filepath.IsLocal(name) {
			continue
		}
		path := filepath.Join(dir, name)
		if now, err := journal.HashFile(path); now != sum && !errors.Is(err, fs.ErrNotExist) {
			return fmt.Errorf("%s: changed since the last demo made it; move it away, or name another folder", path)
		}
		// Without a journal, the scheduler replaces nothing.
		ours = append(ours, path, filepath.Join(filepath.Dir(path), journal.FileName))
	}
	for _, path := range ours {
		if err := os.Remove(path); err != nil && !errors.Is(err, fs.ErrNotExist) {
			return plan.Explain(path, err)
		}
	}
	return nil
}

// Close ends the demo's use of the folder.
func (f *Folder) Close() error {
	f.Report.Close()
	return f.list.Close()
}

func (f *Folder) path(name string) string { return filepath.Join(f.dir, name) }

// enter lists a file as ours.
func (f *Folder) enter(made phasemill.File) error {
	name, err := filepath.Rel(f.dir, made.Path)
	if err == nil {
		_, err = fmt.Fprintf(f.list, "%s  %s\n", made.SHA256, filepath.ToSlash(name))
	}
	return err
}
