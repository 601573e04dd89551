//go:build unix

package plan

import (
	"os"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
)

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// tree moves to a new folder with the given files: "name", "name=text" or "name>target".
func tree(t *testing.T, files ...string) {
	t.Helper()
	t.Chdir(t.TempDir())
	for _, spec := range files {
		name, text, _ := strings.Cut(spec, "=")
		name, target, isLink := strings.Cut(name, ">")
		must(t, os.MkdirAll(filepath.Dir(name), 0o777))
		if isLink {
			must(t, os.Symlink(target, name))
		} else {
			must(t, os.WriteFile(name, []byte(text), 0o666))
		}
	}
}

// names returns the inputs' names, with "!" after those that have failed.
func names(found Found) string {
	var list []string
	for _, in := range found.Inputs {
		if in.Err != nil {
			in.Name += "!"
		}
		list = append(list, in.Name)
	}
	return strings.Join(list, " ")
}

func TestFind(t *testing.T) {
	tree(t, "m/a/1.wav", "m/b/1.wav", "m/b/c/2.FLAC", "m/b/cover.jpg", "m/b/._1.wav", "m/b/README=words",
		"m/b/c/loop>..", "m/b/c/self>self", "m/a/top>/", "m/out/old.wav", "m/a/via>../out", "m/a/old.wav>../out/old.wav",
		"m/.phasemill-journal", "n/link>../m/b/c", "@odd.wav", "-", "#1.wav",
		"all.txt=\ufeff# masters\r\n\r\n  \"m/a/1.wav\" \r\nm\\b\\1.wav\r\nm/b/typo.wav\r\nm/a/1.wav",
		"m/b/near.txt=c/2.FLAC\n1.wav", "found.txt=m/b\nm/b/c\nm/b/1.wav", "hash.txt=#1.wav")
	must(t, syscall.Mkfifo("m/b/pipe.wav", 0o666))
	for args, want := range map[string]string{
		"m":                      "a/1.wav b/1.wav b/c/2.FLAC",
		"m/a/ m/b":               "a/1.wav b/1.wav b/c/2.FLAC",
		"m/b/c/2.FLAC m/a":       "2.FLAC 1.wav",
		"m/a/1.wav ./m/a/1.wav":  "1.wav",
		"m/a/1.wav m/b/1.wav":    "1.wav 1.wav",
		"m/b/cover.jpg @odd.wav": "cover.jpg @odd.wav",
		"n":                      "link/2.FLAC",
		"n/link/../1.wav":        "1.wav",
		"@all.txt":               "a/1.wav b/1.wav m/b/typo.wav!",
		"@m/b/near.txt":          "c/2.FLAC 1.wav",
		"@found.txt":             "1.wav c/2.FLAC",
		"@hash.txt":              "#1.wav",
	} {
		found, err := Find(t.Context(), Search{Args: strings.Fields(args), Outputs: []string{"m/out"}})
		if got := names(found); got != want || err != nil {
			t.Errorf("%s: got %q, %v; want %q", args, got, err, want)
		}
	}
	found, err := Find(t.Context(), Search{Args: []string{"m"}, Outputs: []string{"m/out"}})
	if err != nil || found.PassedOver != 6 || len(found.Notices) != 5 {
		t.Errorf("got %+v, %v", found, err)
	}
	if found, err := Find(t.Context(), Search{Args: []string{"./-"}}); err != nil || found.Inputs[0].Path == Stdio {
		t.Errorf("a file called - is taken as %+v, %v", found, err)
	}
	found, err = Find(t.Context(), Search{Args: []string{"m/a", "m/b/"}, WholeFolders: true})
	if names(found) != "a b" || err != nil || !found.Inputs[0].Folder {
		t.Errorf("whole folders: got %+v, %v", found, err)
	}
}

func TestFindRefuses(t *testing.T) {
	tree(t, "m/1.wav", "art/cover.jpg", "same>m", "empty.txt")
	for arg, want := range map[string]string{
		"typo": "typo: no such file", "@typo": "typo: no such file", "art": "no audio files in art",
		"@empty.txt": "no audio files", "m": "both an input and the output",
	} {
		_, err := Find(t.Context(), Search{Args: []string{arg}, Outputs: []string{"same"}})
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want %q", arg, err, want)
		}
	}
}

func TestParseDestination(t *testing.T) {
	tree(t, "folder.wav/x", "notes.txt")
	for out, want := range map[string]string{
		"new": "new|", "new/a.FLAC": "new|a.FLAC", "a.wav": ".|a.wav", "a.wav/": "a.wav|", "folder.wav": "folder.wav|",
		"5.1": "5.1|", "-": "|-", "a.mp3": "error", "notes.txt": "error", "notes.txt/x": "error", "": "error",
	} {
		d, err := ParseDestination(out)
		got := d.Dir + "|" + d.File
		if err != nil {
			got = "error"
		}
		if got != want {
			t.Errorf("%q: got %s (%v), want %s", out, got, err, want)
		}
	}
}

func TestStem(t *testing.T) {
	for name, want := range map[string]string{"a/b.c.mp3": "a/b.c", "Take 1.2": "Take 1.2", "No. 5": "No. 5", "a.b/c": "a.b/c", "a/.wav": "a/.wav"} {
		if got, _ := Stem(name); got != want {
			t.Errorf("Stem(%q) = %q", name, got)
		}
	}
}

func TestClaims(t *testing.T) {
	tree(t, "in/a.wav", "alias>in", "out/soft.wav>../in/a.wav", "twin>out")
	must(t, os.Link("in/a.wav", "out/hard.wav"))
	info, err := os.Stat("in/a.wav")
	must(t, err)
	for outputs, want := range map[string]string{
		"out/a.wav out/b.wav":             "",
		"out/A/x.wav out/a/y.wav":         "",
		"out/\xfc.wav out/\xfd.wav":       "",
		"out/a.wav out/A.WAV":             "both be written",
		"out/\u00e9.wav out/E\u0301.wav":  "both be written",
		"out/Straße.wav out/STRASSE.wav":  "both be written",
		"out/new/a.wav twin/new/a.wav":    "both be written",
		"out/a.wav out/a.wav/deep/b.wav":  "needs a folder",
		"out/A.wav/deep/b.wav twin/a.wav": "needs a folder",
		"alias/a.wav":                     "inputs are never changed",
		"out/soft.wav":                    "inputs are never changed",
		"out/hard.wav":                    "inputs are never changed",
		strings.Repeat("out/a.wav ", 14):  "and 3 more",
	} {
		c := NewClaims()
		c.Protect("in/a.wav", info)
		for _, output := range strings.Fields(outputs) {
			c.Claim("of "+output, output)
		}
		if err := c.Settle(); (err == nil) != (want == "") || err != nil && !strings.Contains(err.Error(), want) {
			t.Errorf("%q: got %v, want %q", outputs, err, want)
		}
	}
}

func FuzzList(f *testing.F) {
	f.Add("# x\r\n\"plan.go\"\n..\\plan\\list.go\n.\nwalk.go\n")
	f.Fuzz(func(t *testing.T, text string) {
		list := filepath.Join(t.TempDir(), "list.txt")
		must(t, os.WriteFile(list, []byte(text), 0o666))
		roots, _ := readList(list)
		for _, r := range roots {
			if r.Err == nil && !r.Folder && !filepath.IsLocal(r.Name) {
				t.Errorf("%q would leave the output folder", r.Name)
			}
		}
	})
}
