// Package atomicfile writes files that appear whole or not at all.
//
// A file is written under a temporary name in its final folder, and locked for
// as long as its writer lives. So Sweep can tell what a killed run left behind
// from what another run is still writing.
package atomicfile

import (
	"errors"
	"fmt"
	"io/fs"
	"math/rand/v2"
	"os"
	"path/filepath"
	"strings"
)

// A temporary's name does not hold the final one, which may be as long as a
// name can be.
const (
	tempPrefix = ".phasemill-"
	tempSuffix = ".tmp"
	tempDigits = 16
)

// File is a file on its way to a final name.
type File struct {
	*os.File
	path   string
	unsent int // bytes written since the disk was last set to work
	synced bool
	ended  bool
}

// Create starts the file that Commit will name path, making its folder if need
// be. The caller defers Discard.
func Create(path string) (*File, error) {
	dir := filepath.Dir(path)
	f, err := createTemp(dir)
	if errors.Is(err, fs.ErrNotExist) {
		if err = os.MkdirAll(dir, 0o777); err == nil {
			f, err = createTemp(dir)
		}
	}
	if err != nil {
		return nil, err
	}
	return &File{File: f, path: path}, nil
}

// Scratch returns a file in dir that is never committed. The caller defers Discard.
func Scratch(dir string) (*File, error) { return Create(filepath.Join(dir, tempPrefix)) }

func createTemp(dir string) (*os.File, error) {
	for {
		name := filepath.Join(dir, fmt.Sprintf("%s%0*x%s", tempPrefix, tempDigits, rand.Uint64(), tempSuffix))
		f, err := os.OpenFile(name, os.O_RDWR|os.O_CREATE|os.O_EXCL, 0o666)
		if err != nil {
			return nil, err
		}
		if claim(f) {
			return f, nil
		}
		// A Sweep came between the creation and the lock, and removes the file.
		f.Close()
	}
}

// Write has the disk work while the caller does, so that little is left for Sync.
func (f *File) Write(p []byte) (int, error) {
	const batchBytes = 8 << 20
	n, err := f.File.Write(p)
	if f.unsent += n; f.unsent >= batchBytes {
		f.unsent = 0
		startWriteback(f.File)
	}
	return n, err
}

// Sync puts the contents on the disk. Nothing may be written afterwards.
func (f *File) Sync() error {
	if f.synced {
		return nil
	}
	err := f.File.Sync()
	f.synced = err == nil
	return err
}

// Commit syncs the file and gives it its final name. Unless replace is set, it
// fails with fs.ErrExist if something has that name.
func (f *File) Commit(replace bool) error {
	if err := f.Sync(); err != nil {
		return err
	}
	rename := renameNew
	if replace {
		rename = os.Rename
	}
	err := release(f.File, func() error { return rename(f.Name(), f.path) })
	f.ended = err == nil
	return err
}

// Discard removes the file, unless it has been committed.
func (f *File) Discard() {
	if !f.ended {
		f.ended = true
		// Whatever cannot be removed now is left to Sweep.
		_ = release(f.File, func() error { return os.Remove(f.Name()) })
	}
}

// linkNew renames without replacing, where no system call does so.
func linkNew(from, to string) error {
	err := os.Link(from, to)
	if err == nil {
		return os.Remove(from)
	}
	// Some file systems have no hard links, which leaves a look before the leap.
	if _, err := os.Lstat(to); err == nil {
		return &os.LinkError{Op: "rename", Old: from, New: to, Err: fs.ErrExist}
	}
	return os.Rename(from, to)
}

// IsTemp reports whether a file name, without its folder, is a temporary's.
func IsTemp(name string) bool {
	return len(name) == len(tempPrefix)+tempDigits+len(tempSuffix) &&
		strings.HasPrefix(name, tempPrefix) && strings.HasSuffix(name, tempSuffix)
}

// Sweep removes the temporaries in dir whose writers have died, and returns how
// many there were. It does not look into sub-folders; a missing dir has none.
func Sweep(dir string) (removed int, err error) {
	d, err := os.Open(dir)
	if errors.Is(err, fs.ErrNotExist) {
		return 0, nil
	} else if err != nil {
		return 0, err
	}
	defer d.Close()
	names, err := d.Readdirnames(-1)
	for _, name := range names {
		if IsTemp(name) && removeAbandoned(filepath.Join(dir, name)) {
			removed++
		}
	}
	return removed, err
}
