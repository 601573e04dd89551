//go:build unix

package journal

import (
	"errors"
	"os"
	"syscall"
)

// TryLock reports false if another run's lock is in the way. On a file system
// without locks it reports true: outputs are atomic all the same.
func TryLock(f *os.File, exclusive bool) bool {
	how := syscall.LOCK_SH
	if exclusive {
		how = syscall.LOCK_EX
	}
	return !errors.Is(syscall.Flock(int(f.Fd()), how|syscall.LOCK_NB), syscall.EWOULDBLOCK)
}

// replaceAlone runs change, which renames over or removes f, if no other run
// has f locked. A run that is waiting for the lock notices and opens f again.
func replaceAlone(f *os.File, change func() error) error {
	if !TryLock(f, true) || !stillNamed(f) {
		return nil
	}
	return change()
}
