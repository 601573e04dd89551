package plan

import "io/fs"

// identity is the same for every name of a file but its hard links, which a
// rename over one of them leaves unharmed.
type identity string

func identify(path string, _ fs.FileInfo) identity { return identity(fold(RealPath(path))) }
