package plan

import (
	"context"
	"fmt"
	"io/fs"
	"os"
	"path"
	"path/filepath"
	"slices"

	"github.com/phasemill/phasemill/internal/atomicfile"
	"github.com/phasemill/phasemill/internal/journal"
	"github.com/phasemill/phasemill/internal/receipt"
)

type walker struct {
	Found
	ctx          context.Context
	wholeFolders bool
	outputs      []string // real paths
}

func newWalker(ctx context.Context, s Search) *walker {
	w := &walker{ctx: ctx, wholeFolders: s.WholeFolders}
	for _, dir := range s.Outputs {
		w.outputs = append(w.outputs, RealPath(dir))
	}
	return w
}

func (w *walker) addRoot(r root) error {
	if w.wholeFolders || !r.Folder {
		w.Inputs = append(w.Inputs, r.Input)
		return nil
	}
	resolved := RealPath(r.Path)
	if slices.Contains(w.outputs, resolved) {
		return fmt.Errorf("%s: this is both an input and the output folder, so the next run would take the outputs for inputs; choose another output folder", r.Path)
	}
	w.walk(r.Input, []string{resolved})
	return w.ctx.Err()
}

// walk searches dir. The trail has the real path of each folder on the way to
// it, and ends with its own.
func (w *walker) walk(dir Input, trail []string) {
	if w.ctx.Err() != nil {
		return
	}
	entries, err := os.ReadDir(dir.Path)
	if err != nil {
		dir.Err = Explain(dir.Path, err)
		w.Inputs = append(w.Inputs, dir)
	}
	for _, entry := range entries {
		name := entry.Name()
		if name != journal.FileName && !atomicfile.IsTemp(name) && !receipt.IsReceipt(name) {
			w.visit(Input{Path: notStdio(filepath.Join(dir.Path, name)), Name: path.Join(dir.Name, name)}, entry, trail)
		}
	}
}

func (w *walker) visit(in Input, entry fs.DirEntry, trail []string) {
	mode, isLink := entry.Type(), entry.Type()&fs.ModeSymlink != 0
	if isLink {
		// A broken link counts as a file, so that one to a master fails by name.
		mode = 0
		if info, err := os.Stat(in.Path); err == nil {
			mode = info.Mode()
		}
	}
	switch {
	case mode.IsDir() && isLink:
		w.enter(in, RealPath(in.Path), trail)
	case mode.IsDir():
		w.enter(in, filepath.Join(trail[len(trail)-1], entry.Name()), trail)
	case !mode.IsRegular() || !isAudio(in.Path):
		w.PassedOver++
	case isLink && w.isOutput(RealPath(in.Path), trail):
		w.Notices = append(w.Notices, in.Path+": left out, because it is a link into the output folder")
	default:
		w.Inputs = append(w.Inputs, in)
	}
}

func (w *walker) enter(dir Input, resolved string, trail []string) {
	switch {
	case w.isOutput(resolved, trail):
		w.Notices = append(w.Notices, dir.Path+": not searched, because outputs go there")
	case slices.ContainsFunc(trail, func(passed string) bool { return Within(passed, resolved) }):
		w.Notices = append(w.Notices, dir.Path+": not searched, because it is a link to a folder that holds it")
	default:
		w.walk(dir, append(trail, resolved))
	}
}

// isOutput reports whether a real path is in an output folder, other than one
// that the search started in.
func (w *walker) isOutput(resolved string, trail []string) bool {
	return slices.ContainsFunc(w.outputs, func(out string) bool { return Within(resolved, out) && !Within(trail[0], out) })
}
