package journal

import (
	"io/fs"
	"syscall"
)

func changedNS(info fs.FileInfo) int64 { return info.Sys().(*syscall.Stat_t).Ctim.Nano() }
