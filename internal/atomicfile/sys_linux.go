package atomicfile

import (
	"os"

	"golang.org/x/sys/unix"
)

func renameNew(from, to string) error {
	if unix.Renameat2(unix.AT_FDCWD, from, unix.AT_FDCWD, to, unix.RENAME_NOREPLACE) == nil {
		return nil
	}
	// NFS lacks the flag. Any other fault happens again here, and is reported.
	return linkNew(from, to)
}

// startWriteback sets what has been written on its way to the disk, without
// waiting. It is only a hint: Sync reports any fault.
func startWriteback(f *os.File) {
	_ = unix.SyncFileRange(int(f.Fd()), 0, 0, unix.SYNC_FILE_RANGE_WRITE)
}
