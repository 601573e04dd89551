//go:build unix

package atomicfile

import (
	"errors"
	"os"
	"syscall"
)

func tryLock(f *os.File) error {
	return syscall.Flock(int(f.Fd()), syscall.LOCK_EX|syscall.LOCK_NB)
}

// claim locks a new temporary, and reports whether it did so before any Sweep.
// On a file system without locks Sweep gets none either, and removes nothing.
func claim(f *os.File) bool {
	if errors.Is(tryLock(f), syscall.EWOULDBLOCK) {
		return false
	}
	var stat syscall.Stat_t
	return syscall.Fstat(int(f.Fd()), &stat) != nil || stat.Nlink > 0
}

// release renames or removes a temporary while it is still locked, and closes it.
func release(f *os.File, move func() error) error {
	defer f.Close()
	return move()
}

func removeAbandoned(path string) bool {
	f, err := os.OpenFile(path, os.O_RDWR|syscall.O_NOFOLLOW|syscall.O_NONBLOCK, 0)
	if err != nil {
		return false
	}
	defer f.Close()
	return tryLock(f) == nil && os.Remove(path) == nil
}
