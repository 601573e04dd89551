package journal

import (
	"errors"
	"os"

	"golang.org/x/sys/windows"
)

// TryLock reports false if another run's lock is in the way. Locks bar reading
// here, so it takes a byte far past the end.
func TryLock(f *os.File, exclusive bool) bool {
	var flags uint32 = windows.LOCKFILE_FAIL_IMMEDIATELY
	if exclusive {
		flags |= windows.LOCKFILE_EXCLUSIVE_LOCK
	}
	err := windows.LockFileEx(windows.Handle(f.Fd()), flags, 0, 1, 0, &windows.Overlapped{OffsetHigh: 1 << 30})
	return !errors.Is(err, windows.ERROR_LOCK_VIOLATION)
}

// replaceAlone runs change, which renames over or removes f. Windows refuses
// both while any run has f open, this one included.
func replaceAlone(f *os.File, change func() error) error {
	f.Close()
	return change()
}
