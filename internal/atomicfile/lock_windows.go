package atomicfile

import "os"

// Windows refuses to remove or rename a file that is open, so being open is
// the lock.

func claim(*os.File) bool { return true }

func release(f *os.File, move func() error) error {
	f.Close()
	return move()
}

func removeAbandoned(path string) bool { return os.Remove(path) == nil }
