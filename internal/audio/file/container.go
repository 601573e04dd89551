// Package file is the one way in to reading and writing audio files. Its
// errors give the cause and the way out; the caller adds the file's name.
package file

import (
	"errors"
	"path/filepath"
	"slices"
	"strings"

	"github.com/phasemill/phasemill/internal/audio"
	"github.com/phasemill/phasemill/internal/stage"
)

// Container is a format that can be written. Its value is also its extension.
type Container string

// The containers.
const (
	WAV  Container = "wav"
	AIFF Container = "aiff"
	FLAC Container = "flac"
)

// ErrNotAudio is wrapped by the error for content that is not audio.
var ErrNotAudio = errors.New("not an audio file")

// Options adjust reading and writing.
type Options struct {
	// StateMask gives a WAV file its channel mask even where that is the usual one.
	StateMask bool
	// Threads is how many cores a codec may use; 0 counts as 1.
	Threads int
	// NativeOnly refuses an input that needs ffmpeg or a temporary file.
	NativeOnly bool
	// Log may be nil.
	Log *stage.Log
}

var containers = map[string]Container{
	"wav": WAV, "wave": WAV, "bwf": WAV, "rf64": WAV, "bw64": WAV,
	"aiff": AIFF, "aif": AIFF, "aifc": AIFF,
	"flac": FLAC,
}

// otherExtensions are those of audio that can be read but not written.
var otherExtensions = strings.Fields(`w64 amb mp3 mp2 aac m4a m4b ogg oga opus spx ac3 eac3 ec3 dts dtshd thd mlp
	caf wv ape tta tak mpc wma mka au snd amr dsf dff`)

func extension(name string) string {
	return strings.ToLower(strings.TrimPrefix(filepath.Ext(name), "."))
}

// ContainerOf returns the container that a file of this name should be written in.
func ContainerOf(name string) (Container, bool) {
	c, ok := containers[extension(name)]
	return c, ok
}

// LooksLikeAudio reports whether a name promises audio, so that ErrNotAudio
// from that file is a failure, and not a reason to pass it over. A video's
// name promises none, nor does that of the "._" file that macOS puts beside another.
func LooksLikeAudio(name string) bool {
	_, writable := ContainerOf(name)
	return (writable || slices.Contains(otherExtensions, extension(name))) && !strings.HasPrefix(filepath.Base(name), "._")
}

func looksLikeVideo(name string) bool {
	return slices.Contains(strings.Fields("mp4 m4v mov mkv webm avi mxf mpg mpeg vob m2ts wmv flv ogv"), extension(name))
}

// mayStartAnywhere reports whether a name is that of a bare stream of frames,
// which has no signature and may begin in the middle of one.
func mayStartAnywhere(name string) bool {
	return LooksLikeAudio(name) && slices.Contains([]string{"mp3", "mp2", "aac", "ac3", "eac3", "ec3", "dts", "dtshd", "thd", "mlp"}, extension(name))
}

// Fit returns the encoding nearest to e that c stores, and whether it holds
// every value of e.
func Fit(c Container, e audio.Encoding) (audio.Encoding, bool) {
	switch {
	case c == FLAC && e.Float:
		return audio.Encoding{Bits: 24}, false // many decoders cannot read 32 bits
	case c == FLAC && e.Bits < 4:
		return audio.Encoding{Bits: 8}, true
	}
	return e, true
}
