//go:build !linux && !darwin

package journal

import "io/fs"

func changedNS(fs.FileInfo) int64 { return 0 }
