package journal

import (
	"crypto/sha256"
	"encoding/hex"
	"io"
	"os"

	"github.com/phasemill/phasemill/internal/pathtext"
)

// Entry is one line of a journal: how an output was made. Names are relative to
// the journal's folder, with "/" between their parts.
type Entry struct {
	Version int           `json:"v"`
	Output  pathtext.Path `json:"output"`
	// Input is absolute. It is there for people; Source says what is the same input.
	Input  pathtext.Path `json:"input"`
	Source Stamp         `json:"source"`
	// Settings is a digest of the recipe, and of the files that it names.
	Settings string `json:"settings"`
	// Album is a digest of the tracks that shared this one's gain.
	Album string `json:"album,omitempty"`
	// Files are the output and its sidecar, or what an output folder holds.
	Files []File `json:"files"`
}

// File is a file as it was written.
type File struct {
	Name   pathtext.Path `json:"name"`
	Bytes  int64         `json:"bytes"`
	SHA256 string        `json:"sha256"`
	// ModifiedNS spares reading the file again. It is 0 in the entry that is
	// written ahead of the rename.
	ModifiedNS int64 `json:"mtime_ns,omitempty"`
}

// Intact reports whether the file at path still holds what was written, and
// returns its time of modification. It reads the file only if that is new.
func (f File) Intact(path string) (modifiedNS int64, ok bool) {
	info, err := os.Stat(path)
	if err != nil || !info.Mode().IsRegular() || info.Size() != f.Bytes {
		return 0, false
	}
	modifiedNS = info.ModTime().UnixNano()
	if modifiedNS == f.ModifiedNS && modifiedNS != 0 {
		return modifiedNS, true
	}
	sum, err := HashFile(path)
	return modifiedNS, err == nil && sum == f.SHA256
}

// HashFile returns a file's SHA-256 in hexadecimal.
func HashFile(path string) (string, error) {
	f, err := os.Open(path)
	if err != nil {
		return "", err
	}
	defer f.Close()
	h := sha256.New()
	_, err = io.Copy(h, f)
	return hex.EncodeToString(h.Sum(nil)), err
}

// Digest returns a short name for data, by which to tell that it has changed.
func Digest(data []byte) string {
	sum := sha256.Sum256(data)
	return hex.EncodeToString(sum[:12])
}
