// Package roots names files on shared storage that each machine may mount in a
// different place, and keeps a worker inside that storage.
//
// A reference is a root's name and then a path below it, as in "main/a/1.wav".
package roots

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"

	"github.com/phasemill/phasemill/internal/plan"
)

// defaultName is that of a root that is given without one.
const defaultName = "main"

// ErrUnknown is wrapped by the error for a reference to a root that this machine
// does not have.
var ErrUnknown = errors.New("there is no root")

type root struct {
	name string
	dir  string // absolute, and free of links
}

// Set is the roots of one machine. It is safe for concurrent use.
type Set struct {
	roots    []root
	realDirs sync.Map // for Refer: a folder as it is spelt, to its real path
}

// Parse reads roots of the form DIR or NAME=DIR.
func Parse(args []string) (*Set, error) {
	if len(args) == 0 {
		return nil, errors.New("say where this machine has the shared storage, with --root DIR")
	}
	s := new(Set)
	for _, arg := range args {
		name, dir, named := strings.Cut(arg, "=")
		if !named || !isName(name) {
			name, dir = defaultName, arg
		}
		if info, err := os.Stat(dir); err != nil {
			return nil, fmt.Errorf("--root %w", plan.Explain(dir, err))
		} else if !info.IsDir() {
			return nil, fmt.Errorf("--root %s: it is not a folder", dir)
		}
		if slices.Contains(s.Names(), name) {
			return nil, fmt.Errorf("two roots are called %s; give each its own name, as in --root masters=%s", name, dir)
		}
		s.roots = append(s.roots, root{name, plan.RealPath(plan.ResolveDots(dir))})
	}
	return s, nil
}

func isName(s string) bool {
	return s != "" && strings.Trim(strings.ToLower(s), "abcdefghijklmnopqrstuvwxyz0123456789-_") == ""
}

// Names returns the roots' names.
func (s *Set) Names() []string {
	var names []string
	for _, r := range s.roots {
		names = append(names, r.name)
	}
	return names
}

// Refer returns the reference to a path. A link keeps its own name, since its
// extension and its sidecar go by that.
func (s *Set) Refer(path string) (string, error) {
	dir, base := filepath.Split(path)
	realDir, ok := s.realDirs.Load(dir)
	if !ok {
		realDir = plan.RealPath(plan.ResolveDots(dir))
		s.realDirs.Store(dir, realDir)
	}
	whole := filepath.Join(realDir.(string), base)
	if ref, ok := s.find(whole); ok {
		return ref, nil
	}
	if ref, ok := s.find(plan.RealPath(whole)); ok {
		return ref, nil
	}
	return "", fmt.Errorf("%s: it is not under a root, so workers cannot reach it; move it to the shared storage, or add a --root", path)
}

// find returns the reference to a real path.
func (s *Set) find(path string) (string, bool) {
	for _, r := range s.roots {
		if plan.Within(path, r.dir) {
			rest, err := filepath.Rel(r.dir, path)
			return r.name + "/" + filepath.ToSlash(rest), err == nil
		}
	}
	return "", false
}

// Resolve returns the path that a reference stands for, if Check allows it.
func (s *Set) Resolve(ref string) (string, error) {
	name, rest, _ := strings.Cut(ref, "/")
	if !isName(name) || !filepath.IsLocal(filepath.FromSlash(rest)) || slices.Contains(strings.Split(rest, "/"), "..") {
		return "", fmt.Errorf("%s: refused, because it is not a path below a root", ref)
	}
	i := slices.IndexFunc(s.roots, func(r root) bool { return r.name == name })
	if i < 0 {
		return "", fmt.Errorf("%w called %s on the worker; start it with --root %[2]s=DIR", ErrUnknown, name)
	}
	path := filepath.Join(s.roots[i].dir, filepath.FromSlash(rest))
	return path, s.Check(path)
}

// Check returns an error unless an absolute path leads to a file or folder
// inside the roots, or to a free name in one. For a folder, that must hold of
// the files in it too.
func (s *Set) Check(path string) error {
	info, err := s.locate(path)
	if err != nil || info == nil || !info.IsDir() {
		return err
	}
	members, err := os.ReadDir(path)
	for _, member := range members {
		if !member.Type().IsRegular() && !member.IsDir() {
			if _, err := s.locate(filepath.Join(path, member.Name())); err != nil {
				return err
			}
		}
	}
	return err
}

// locate is Check for one name. The information is nil if the name is free.
func (s *Set) locate(path string) (fs.FileInfo, error) {
	existing := path
	for existing != filepath.Dir(existing) {
		if _, err := os.Lstat(existing); err == nil {
			break
		}
		existing = filepath.Dir(existing)
	}
	// A link that leads nowhere fails here: a write would make its target.
	resolved, err := filepath.EvalSymlinks(existing)
	if _, inside := s.find(resolved); err != nil || !inside {
		return nil, fmt.Errorf("%s: refused, because it does not lead to a place under the worker's roots; replace the link, or add a --root", path)
	}
	if existing != path {
		return nil, nil
	}
	info, err := os.Stat(resolved)
	if err == nil && !info.IsDir() && !info.Mode().IsRegular() {
		err = fmt.Errorf("%s: refused, because it is a pipe or a device; run without --farm", path)
	}
	return info, err
}
