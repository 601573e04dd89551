//go:build unix

package main

import (
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/phasemill/phasemill/internal/testkit"
)

var (
	shellBlock = regexp.MustCompile("(?s)```sh\n(.*?)```")
	ourCommand = regexp.MustCompile(`(?m)(?:^|^bin/|[|&] )batch ([^#|&\n]*)`)
	// These need a server, or take long. They have tests of their own, and here
	// are only parsed.
	onlyParsed = regexp.MustCompile(`batch (farm|verify|bench|demo)|--farm`)
	link       = regexp.MustCompile(`\]\(([^)#:]*)(?:#([^)]*))?\)`)
	heading    = regexp.MustCompile(`(?m)^#+ (.*)`)
	notInSlug  = regexp.MustCompile(`[^\w -]`)
)

func eachPage(t *testing.T, test func(t *testing.T, path, text string)) {
	pages, err := filepath.Glob("../../docs/*.md")
	if err != nil || len(pages) == 0 {
		t.Fatal("no pages:", err)
	}
	for _, path := range append(pages, "../../README.md") {
		t.Run(filepath.Base(path), func(t *testing.T) {
			text, err := os.ReadFile(path)
			if err != nil {
				t.Fatal(err)
			}
			test(t, path, string(text))
		})
	}
}

// TestTheManualsCommandsRun types each page's examples in order, in a folder
// with the files that they name.
func TestTheManualsCommandsRun(t *testing.T) {
	testkit.Tool(t, "ffmpeg")
	eachPage(t, func(t *testing.T, _, text string) {
		dir := ""
		for _, block := range shellBlock.FindAllStringSubmatch(text, -1) {
			if !ourCommand.MatchString(block[1]) {
				continue
			}
			if dir == "" {
				dir = newReadersFolder(t)
			}
			for line := range strings.Lines(strings.ReplaceAll(block[1], "\\\n", "")) {
				switch {
				case onlyParsed.MatchString(line):
					mustParse(t, ourCommand.FindStringSubmatch(line)[1])
				case strings.HasPrefix(line, "ffmpeg ") || ourCommand.MatchString(line):
					shell(t, dir, strings.TrimPrefix(line, "bin/"))
				}
			}
		}
	})
}

func shell(t *testing.T, dir, line string) {
	t.Helper()
	cmd := exec.Command("sh", "-ec", line)
	cmd.Dir = dir
	if said, err := cmd.CombinedOutput(); err != nil {
		t.Fatalf("%s%v\n%s", line, err, said)
	}
}

func newReadersFolder(t *testing.T) string {
	dir := t.TempDir()
	for name, channels := range map[string]int{
		"masters/film.wav": 6, "masters/album/song.wav": 2, "song.wav": 2, "old/tape.wav": 2,
		"song/vox.wav": 1, "song/synth.wav": 2, "song/kick.wav": 1,
	} {
		if err := writeTone(filepath.Join(dir, name), channels, 24000, 0.1); err != nil {
			t.Fatal(err)
		}
	}
	if err := os.CopyFS(filepath.Join(dir, "examples"), os.DirFS("../../examples")); err != nil {
		t.Fatal(err)
	}
	shell(t, dir, `ffmpeg -i song.wav -c:a flac film.mkv -ar 8000 phone.wav
		printf '[[source]]\nname = "vox"\nazimuth = 30\n' > scene.toml`)
	return dir
}

func TestTheManualsLinksLead(t *testing.T) {
	eachPage(t, func(t *testing.T, path, text string) {
		for _, l := range link.FindAllStringSubmatch(text, -1) {
			target := path
			if l[1] != "" {
				target = filepath.Join(filepath.Dir(path), l[1])
			}
			if _, err := os.Stat(target); err != nil || l[2] != "" && !hasHeading(target, l[2]) {
				t.Errorf("%s leads nowhere", l[0])
			}
		}
	})
}

func hasHeading(path, slug string) bool {
	text, _ := os.ReadFile(path)
	for _, h := range heading.FindAllStringSubmatch(string(text), -1) {
		if strings.ReplaceAll(notInSlug.ReplaceAllString(strings.ToLower(h[1]), ""), " ", "-") == slug {
			return true
		}
	}
	return false
}
