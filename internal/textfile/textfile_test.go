package textfile

import (
	"os"
	"path/filepath"
	"strings"
	"testing"
	"unicode/utf8"

	xencoding "golang.org/x/text/encoding"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
)

func wantError(t *testing.T, err error, want string) {
	t.Helper()
	if err == nil || !strings.Contains(err.Error(), want) {
		t.Errorf("got error %v, want one with %q", err, want)
	}
}

func TestEveryUnicodeFormAndLineEndReadsTheSame(t *testing.T) {
	const want = "name = \"Bühne 🎵 一\"\n\nazimuth = 30\n"
	encodings := []xencoding.Encoding{unicode.UTF8, unicode.UTF8BOM}
	encodings = append(append(encodings, utf32.All...), unicode.All...)
	encodings = append(encodings, unicode.UTF16(unicode.LittleEndian, unicode.UseBOM),
		utf32.UTF32(utf32.LittleEndian, utf32.UseBOM))
	for _, enc := range encodings {
		for _, end := range []string{"\n", "\r\n", "\r"} {
			data, err := enc.NewEncoder().Bytes([]byte(strings.ReplaceAll(want, "\n", end)))
			if err != nil {
				t.Fatal(err)
			}
			if got, err := Decode("f", data); got != want || err != nil {
				t.Errorf("%v with %q: got %q, %v", enc, end, got, err)
			}
		}
	}
}

func TestRead(t *testing.T) {
	path := filepath.Join(t.TempDir(), "list.txt")
	write := func(s string) {
		if err := os.WriteFile(path, []byte(s), 0o600); err != nil {
			t.Fatal(err)
		}
	}
	write("a.wav\r\nB\xfchne.wav\r\n")
	_, err := Read(path)
	wantError(t, err, "list.txt:2: this line is in a legacy code page")
	if got, err := ReadNames(path); got != "a.wav\nB\xfchne.wav\n" || err != nil {
		t.Errorf("ReadNames: got %q, %v", got, err)
	}

	write("RIFF\x00\x00\x00\x00WAVEfmt \x10\x00\x00\x00")
	_, err = Read(path)
	wantError(t, err, "not a text file")

	write("\xff\xfea\x00b")
	_, err = Read(path)
	wantError(t, err, "cut short")

	write(strings.Repeat("x", maxTextBytes+1))
	_, err = Read(path)
	wantError(t, err, "larger than 4 MiB")
}

func TestNearest(t *testing.T) {
	keys := []string{"azimuth", "elevation", "centre_gain", "to", "lfe"}
	for word, want := range map[string]string{
		"azimut": "azimuth", "AZIMUTH": "azimuth", "center-gain": "centre_gain", "elev": "elevation",
		"azimuth_deg": "azimuth", "lef": "lfe", "x": "", "colour": "", "": "",
	} {
		if got := Nearest(word, keys); got != want {
			t.Errorf("Nearest(%q) = %q, want %q", word, got, want)
		}
	}
}

type document struct {
	Version int      `toml:"version"`
	Inputs  []string `toml:"inputs"`
	Steps   []struct {
		Mix *struct {
			GainDB *float64 `toml:"gain"`
			To     string   `toml:"to"`
		} `toml:"mix"`
	} `toml:"step"`
	Sources map[string]struct {
		Mute bool `toml:"mute"`
	} `toml:"source"`
}

func TestTOMLTakesAnIntegerForAFloat(t *testing.T) {
	doc, err := DecodeTOML[document]("f", "[[step]]\nmix.gain = -3\n", 1)
	if err != nil || *doc.Steps[0].Mix.GainDB != -3 {
		t.Errorf("got %+v, %v", doc, err)
	}
}

func TestTOMLErrors(t *testing.T) {
	for text, want := range map[string]string{
		"\ninput = []":                      `f:2: unknown key "input"; did you mean "inputs"?`,
		"[[step]]\n[step.mix]\ngian = 1":    `f:3: unknown key "gian"; did you mean "gain"?`,
		"[[step]]\nmix = {gian = 1}":        `f:2: unknown key "gian"; did you mean "gain"?`,
		"step = [{mix = {gian = 1}}]":       `f:1: unknown key "gian"; did you mean "gain"?`,
		"[[steps]]\nmix.gain = 1":           `f:1: unknown key "steps"; did you mean "step"?`,
		"[source.vox]\nsilence = true":      `f:2: unknown key "silence"; use one of mute`,
		"[[step]]\nmix.gain = '3 dB'":       `f:2: "gain" must be a number`,
		"[[step]]\nmix = {gain = '3 dB'}":   `f:2: "gain" must be a number`,
		"[[step]]\nmix.to = 5.1":            `f:2: "to" must be text in quotes`,
		"inputs = 'a.wav'":                  `f:1: "inputs" must be a list in square brackets`,
		"version = '1'":                     `f:1: "version" must be a whole number`,
		"version = 2\nnew = 1":              "f: this file is version 2",
		"version = -1":                      "f: there is no version -1",
		"inputs = [“a”]":                    "use straight quotes",
		`inputs = ["C:\masters"]`:           "single quotes",
		"inputs = []\n\ninputs = ['a.wav']": "f:3: ",
	} {
		_, err := DecodeTOML[document]("f", text, 1)
		wantError(t, err, want)
	}
}

func FuzzDecode(f *testing.F) {
	f.Add([]byte("version = 1\r\n[[step]]\nmix = {gain = 1}\n[source.a]\nmute = true"))
	f.Add([]byte("\xff\xfea\x00=\x001\x00"))
	f.Fuzz(func(t *testing.T, data []byte) {
		text, err := Decode("f", data)
		if err != nil {
			return
		}
		if !utf8.ValidString(text) || strings.ContainsAny(text, "\r\x00") {
			t.Fatalf("not clean text: %q", text)
		}
		if _, err := DecodeTOML[document]("f", text, 1); err != nil && !strings.HasPrefix(err.Error(), "f:") {
			t.Fatalf("the error does not name the file: %v", err)
		}
	})
}
