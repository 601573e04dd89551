//go:build !linux

package atomicfile

func renameNew(from, to string) error { return linkNew(from, to) }
