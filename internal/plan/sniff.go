package plan

import (
	"errors"
	"io/fs"
	"path/filepath"
	"slices"
	"strings"

	"github.com/phasemill/phasemill/internal/audio/file"
)

// neverAudio are the extensions of what usually lies beside audio. Knowing them
// spares opening such files, and perhaps starting ffmpeg, on every run.
var neverAudio = strings.Fields(`.jpg .jpeg .png .gif .bmp .tif .tiff .webp .pdf .txt .md .nfo .rtf .doc .docx
	.log .cue .m3u .m3u8 .pls .lrc .srt .md5 .sha1 .sha256 .sfv .ffp .accurip .xml .xmp .json .toml .csv .tsv .html
	.ini .db .ds_store .zip .side .asd .pkf .sfk .reapeaks .mid`)

// isAudio reports whether a file that was found in a folder is a track. One
// whose name promises audio always is, so that it fails if it has none.
func isAudio(path string) bool {
	switch {
	case file.LooksLikeAudio(path):
		return true
	// On other systems' disks, macOS keeps a file's attributes under "._" and its name.
	case strings.HasPrefix(filepath.Base(path), "._"), slices.Contains(neverAudio, strings.ToLower(filepath.Ext(path))):
		return false
	}
	_, err := file.Probe(path)
	_, unreadable := errors.AsType[*fs.PathError](err)
	return !unreadable && !errors.Is(err, file.ErrNotAudio)
}
