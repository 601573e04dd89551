// Package ffmpeg reads the formats that we do not, through the user's ffmpeg.
package ffmpeg

import (
	"errors"
	"fmt"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"sync"
	"unicode"
)

// demuxers are the formats that ffmpeg may open: those whose audio is all in
// the one file. Playlists, concat scripts and the like name other files and hosts.
const demuxers = "aac,ac3,aiff,amr,ape,asf,au,avi,caf,dsf,dts,dtshd,eac3,flv,iff,latm,loas,matroska,mlp,mov," +
	"mp3,mpc,mpc8,mpeg,mpegts,mxf,nistsphere,ogg,tak,truehd,tta,w64,wav,wv"

var (
	// ErrMissing is wrapped by the error for a machine without ffmpeg.
	ErrMissing = errors.New("this format is read through ffmpeg")
	// ErrNoAudio is returned for a file that has no audio stream.
	ErrNoAudio = errors.New("ffmpeg finds no audio in it")
	// ErrUnreadable is wrapped by the error for a file that ffmpeg cannot open.
	ErrUnreadable = errors.New("ffmpeg cannot read it")
)

// command returns a run of ffmpeg or ffprobe on one local file. The arguments
// go before and after the input's.
func command(program, path string, before, after []string) (*exec.Cmd, *messages, error) {
	found, err := exec.LookPath(program)
	if err != nil {
		return nil, nil, fmt.Errorf("%w, and %s is not on the PATH; install it with "+
			`"apt install ffmpeg", "brew install ffmpeg" or "winget install ffmpeg"`, ErrMissing, program)
	}
	if path, err = filepath.Abs(path); err != nil {
		return nil, nil, err
	}
	// With the prefix, no name is taken for an option or another protocol.
	url := "file:" + path
	args := append([]string{"-hide_banner", "-protocol_whitelist", "file", "-format_whitelist", demuxers}, before...)
	cmd := exec.Command(found, append(append(args, "-i", url), after...)...)
	said := &messages{url: url}
	cmd.Stderr = said
	return cmd, said, nil
}

// messages keeps the start of what a program says on its standard error.
type messages struct {
	url  string
	text []byte
}

func (m *messages) Write(p []byte) (int, error) {
	const limit = 16 << 10
	m.text = append(m.text, p[:min(len(p), limit-len(m.text))]...)
	return len(p), nil
}

// logPrefix matches the "[mp3 @ 0x55d0c0]" that opens a message.
var logPrefix = sync.OnceValue(func() *regexp.Regexp { return regexp.MustCompile(`^(\[[^]]*\] *)+`) })

// cause returns the first message, or else how the program ended.
func (m *messages) cause(exit error) string {
	text := strings.ReplaceAll(strings.TrimSpace(string(m.text)), m.url+": ", "")
	line, _, _ := strings.Cut(text, "\n")
	if line == "" {
		return fmt.Sprint(exit)
	}
	if strings.Contains(line, "not on whitelist") {
		return "it is a playlist, a script or some other format that is not audio in one file"
	}
	return strings.Map(func(r rune) rune {
		if unicode.IsControl(r) {
			return -1
		}
		return r
	}, logPrefix().ReplaceAllString(line, ""))
}
