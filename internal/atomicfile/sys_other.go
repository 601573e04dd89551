//go:build !linux

package atomicfile

import "os"

func renameNew(from, to string) error { return linkNew(from, to) }

func startWriteback(*os.File) {}
