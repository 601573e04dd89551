package journal

import (
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"strings"

	"github.com/phasemill/phasemill/internal/chain"
)

// endBytes is how much of each end of an input is hashed. Tags are kept there.
const endBytes = 16 << 10

// Stamp tells whether an input has changed, without reading all of it.
type Stamp struct {
	Bytes      int64 `json:"bytes"`
	ModifiedNS int64 `json:"mtime_ns"`
	// Tag editors can keep both size and time of modification, but not the time
	// of the inode's last change. That also moves on a copy or a chmod, so a new
	// ChangedNS only makes us compare Ends, a digest of the file's two ends.
	ChangedNS int64  `json:"ctime_ns,omitempty"`
	Ends      string `json:"ends,omitempty"`
	// With is a digest of the files that go with the input: its sidecar, or
	// those in it if it is a folder.
	With string `json:"with,omitempty"`
}

// StampOf returns the stamp of the file or folder at path, which info
// describes. It opens no file, so it leaves Ends to ReadEnds.
func StampOf(path string, info fs.FileInfo) (Stamp, error) {
	if info.IsDir() {
		return folderStamp(path)
	}
	s := Stamp{Bytes: info.Size(), ModifiedNS: info.ModTime().UnixNano(), ChangedNS: changedNS(info)}
	if side, err := os.Stat(path + chain.SidecarSuffix); err == nil {
		s.With = Digest(appendFile(nil, side))
	}
	return s, nil
}

func folderStamp(dir string) (Stamp, error) {
	entries, err := os.ReadDir(dir)
	var s Stamp
	var listing []byte
	for _, entry := range entries {
		info, err := os.Stat(filepath.Join(dir, entry.Name()))
		if err == nil && info.Mode().IsRegular() && !strings.HasPrefix(entry.Name(), ".") {
			s.Bytes += info.Size()
			listing = appendFile(append(listing, entry.Name()...), info)
		}
	}
	s.With = Digest(listing)
	return s, err
}

func appendFile(listing []byte, info fs.FileInfo) []byte {
	return fmt.Appendf(listing, "/%d/%d/", info.Size(), info.ModTime().UnixNano())
}

// ReadEnds fills in Ends. That stays empty for a folder, and for a file that
// cannot be read, which whatever opens it next will report.
func (s *Stamp) ReadEnds(path string) {
	if s.Ends != "" {
		return
	}
	f, err := os.Open(path)
	if err != nil {
		return
	}
	defer f.Close()
	n := min(endBytes, s.Bytes)
	var buffer [2 * endBytes]byte
	ends := buffer[:2*n]
	if _, err := f.ReadAt(ends[:n], 0); err != nil {
		return
	}
	if _, err := f.ReadAt(ends[n:], s.Bytes-n); err == nil {
		s.Ends = Digest(ends)
	}
}

// Matches reports whether the input at path, whose stamp is s, is the one that
// was stamped then.
func (s *Stamp) Matches(then Stamp, path string) bool {
	if s.Bytes != then.Bytes || s.ModifiedNS != then.ModifiedNS || s.With != then.With {
		return false
	}
	if s.ChangedNS == then.ChangedNS {
		s.Ends = then.Ends
		return true
	}
	s.ReadEnds(path)
	return s.Ends == then.Ends
}
