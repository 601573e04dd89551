package pathtext

import (
	"encoding/json"
	"strings"
	"testing"
	"unicode"
	"unicode/utf8"
)

func TestPrintable(t *testing.T) {
	for name, want := range map[string]string{
		`Bühne 🎵 "a\b".wav`:    `Bühne 🎵 "a\b".wav`,
		"a\x1b[2J\n\u009b.wav": `a\x1b[2J\n\u009b.wav`,
		"B\xfchne\u202evaw":    `B\xfchne\u202evaw`,
	} {
		if got := Printable(name); got != want {
			t.Errorf("Printable(%q) = %s, want %s", name, got, want)
		}
	}
}

func FuzzPath(f *testing.F) {
	for _, name := range []string{"a+b c.wav", "100%.wav", "%41", "B\xfchne", "\ufffd\n"} {
		f.Add(name)
	}
	f.Fuzz(func(t *testing.T, name string) {
		text, err := json.Marshal(Path(name))
		if err != nil {
			t.Fatal(err)
		}
		var back Path
		if err := json.Unmarshal(text, &back); err != nil || string(back) != name {
			t.Errorf("%q came back as %q, %v", name, back, err)
		}
		if shown := Printable(name); !utf8.ValidString(shown) || strings.ContainsFunc(shown, unicode.IsControl) {
			t.Errorf("%q is shown as %q", name, shown)
		}
	})
}
