package main

import (
	"bytes"
	"os"
	"os/exec"
	"testing"
)

func TestHostileNamesConvertAndStayText(t *testing.T) {
	t.Chdir(t.TempDir())
	names := []string{"-rf.wav", "B\xfchne.wav", "\x1b[2Jclear\nFailed:.wav", "100% $(x) 'a'.wav"}
	for _, name := range names {
		if err := writeTone(name, 1, 10, 0.5); err != nil {
			t.Fatal(err)
		}
	}
	for _, c := range []struct {
		args []string
		want string
	}{
		{[]string{"convert", "-o", "out", "--", "-rf.wav"}, "1 done"},
		{[]string{"convert", ".", "-o", "out"}, `\x1b[2Jclear\nFailed:.wav`},
		{[]string{"convert", ".", "-o", "out"}, "4 skipped"},
		{[]string{"convert", ".", "-o", "out", "--json"}, `"input_escaped":"B%FChne.wav"`},
		{[]string{"convert", ".", "-o", "out", "--force", "--dry-run"}, `B\xfchne.wav -> `},
		{[]string{"info", "out"}, `out/B\xfchne.wav`},
	} {
		text, err := exec.Command("batch", c.args...).CombinedOutput()
		if err != nil || !bytes.Contains(text, []byte(c.want)) || bytes.IndexByte(text, 0x1b) >= 0 || bytes.IndexByte(text, 0xfc) >= 0 {
			t.Errorf("%q: %v\n%q", c.args, err, text)
		}
	}
	for _, name := range names {
		if _, err := os.Stat("out/" + name); err != nil {
			t.Error(err)
		}
	}
}
