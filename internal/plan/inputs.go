// Package plan finds a catalogue's inputs, and names its outputs so that none
// lands on an input or on another. It writes nothing.
package plan

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"strings"

	"github.com/phasemill/phasemill/internal/chain"
)

// Stdio stands for standard input or output.
const Stdio = chain.Stream

// Input is one track.
type Input struct {
	Path string
	// Name is its place in the mirrored tree, with "/" between the parts.
	Name string
	// Stream says that it is a pipe, which can be read only once.
	Stream bool
	// Folder says that it is a folder of files that belong together.
	Folder bool
	// Err is why it cannot be read, where the search has found that out.
	Err error
}

// Search says where inputs are looked for.
type Search struct {
	// Args are files, folders, "@" before a list of them, or Stdio.
	Args []string
	// WholeFolders makes each folder one input, in place of searching it.
	WholeFolders bool
	// Outputs are folders that the search keeps out of.
	Outputs []string
}

// Found is the result of a search.
type Found struct {
	Inputs []Input
	// PassedOver counts the files in folders that are not audio.
	PassedOver int
	// Notices say which folders were left out, and why.
	Notices []string
	// Single says that the arguments were one input, named directly.
	Single bool
}

// Find carries out a search. An argument that names nothing is an error, while
// a fault further in becomes an Input with Err, so that the rest can go on.
func Find(ctx context.Context, s Search) (Found, error) {
	if len(s.Args) == 0 {
		return Found{}, errors.New("no input; name a file, a folder, @list.txt, or - for standard input")
	}
	w := newWalker(ctx, s)
	var roots []root
	for _, arg := range s.Args {
		more, err := rootsOf(arg)
		if err != nil {
			return Found{}, err
		}
		roots = append(roots, more...)
	}
	if !s.WholeFolders {
		flattenLoneFolder(roots)
	}
	for _, r := range roots {
		if err := w.addRoot(r); err != nil {
			return Found{}, err
		}
	}
	if len(w.Inputs) == 0 {
		return Found{}, fmt.Errorf("no audio files in %s (other files: %d)", strings.Join(s.Args, ", "), w.PassedOver)
	}
	w.Inputs = withoutRepeats(w.Inputs)
	w.Single = len(roots) == 1 && (s.WholeFolders || !roots[0].Folder)
	return w.Found, nil
}

// root is something that the user named, on the command line or in a list.
type root struct {
	Input
	listed bool
}

func newRoot(path string, info fs.FileInfo) root {
	path = notStdio(filepath.Clean(path))
	stream := !info.IsDir() && !info.Mode().IsRegular()
	return root{Input: Input{Path: path, Name: filepath.Base(Absolute(path)), Stream: stream, Folder: info.IsDir()}}
}

func rootsOf(arg string) ([]root, error) {
	if arg == Stdio {
		return []root{{Input: Input{Path: Stdio, Name: Stdio, Stream: true}}}, nil
	}
	info, err := os.Stat(arg)
	if err == nil {
		return []root{newRoot(ResolveDots(arg), info)}, nil
	}
	if list, ok := strings.CutPrefix(arg, "@"); ok {
		return readList(list)
	}
	return nil, Explain(arg, err)
}

// flattenLoneFolder makes the output mirror what is in a folder. Only where
// there are several do they keep their names, to keep them apart.
func flattenLoneFolder(roots []root) {
	var folders []*root
	for i := range roots {
		if roots[i].Folder && !roots[i].listed {
			folders = append(folders, &roots[i])
		}
	}
	if len(folders) == 1 {
		folders[0].Name = ""
	}
}

// withoutRepeats drops inputs that were named twice, as when a list made by
// find has both a folder and its files.
func withoutRepeats(inputs []Input) []Input {
	seen := make(map[string]string, len(inputs)) // name to path
	kept := inputs[:0]
	for _, in := range inputs {
		if path, ok := seen[in.Name]; ok && Absolute(path) == Absolute(in.Path) {
			continue
		}
		seen[in.Name] = in.Path
		kept = append(kept, in)
	}
	return kept
}

// Explain returns err as "path: cause", without the name of the system call.
func Explain(path string, err error) error {
	if pathErr, ok := errors.AsType[*fs.PathError](err); ok {
		err = pathErr.Err
	}
	if path == "" {
		path = `""`
	}
	return fmt.Errorf("%s: %w", path, err)
}
