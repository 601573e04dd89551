package atomicfile

import "golang.org/x/sys/unix"

func renameNew(from, to string) error {
	if unix.Renameat2(unix.AT_FDCWD, from, unix.AT_FDCWD, to, unix.RENAME_NOREPLACE) == nil {
		return nil
	}
	// NFS lacks the flag. Any other fault happens again here, and is reported.
	return linkNew(from, to)
}
