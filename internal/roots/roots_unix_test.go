//go:build unix

package roots

import (
	"errors"
	"os"
	"path/filepath"
	"syscall"
	"testing"

	"github.com/phasemill/phasemill/internal/plan"
)

// storage moves to a folder with two roots, and things that lead out of them.
func storage(t testing.TB) *Set {
	t.Chdir(t.TempDir())
	var errs []error
	for _, dir := range []string{"a/song", "a/leaky", "a/x=y", "b", "a-not"} {
		errs = append(errs, os.MkdirAll(dir, 0o777), os.WriteFile(dir+"/1.wav", nil, 0o666))
	}
	for link, target := range map[string]string{
		"mount": "a", "a/to-b": "../b", "a/out": "../a-not", "a/leaky/2.wav": "../../a-not/1.wav",
		"a/song/2.wav": "1.wav", "a/dangling": "../a-not/new", "a/loop": "loop",
	} {
		errs = append(errs, os.Symlink(target, link))
	}
	s, err := Parse([]string{"mount", "second=b"})
	if err := errors.Join(append(errs, err, syscall.Mkfifo("a/pipe", 0o666))...); err != nil {
		t.Fatal(err)
	}
	return s
}

func TestResolveKeepsToTheRoots(t *testing.T) {
	s := storage(t)
	for _, ref := range []string{"main/song/1.wav", "main/song", "main/new/folder/1.wav", "main/to-b/1.wav", "second/."} {
		if _, err := s.Resolve(ref); err != nil {
			t.Error(err)
		}
	}
	for _, ref := range []string{
		"", "-", "main", "main/../a-not/1.wav", "main/song/../song/1.wav", plan.Absolute("a-not/1.wav"), "main/" + plan.Absolute("a-not/1.wav"),
		"main/out/1.wav", "main/out/new/1.wav", "main/leaky/2.wav", "main/leaky", "main/dangling", "main/dangling/1.wav", "main/loop", "main/pipe",
	} {
		if path, err := s.Resolve(ref); err == nil || errors.Is(err, ErrUnknown) {
			t.Errorf("%q leads to %q (%v)", ref, path, err)
		}
	}
	if _, err := s.Resolve("third/1.wav"); !errors.Is(err, ErrUnknown) {
		t.Error(err)
	}
}

func TestReferTakesAnySpelling(t *testing.T) {
	s := storage(t)
	for path, want := range map[string]string{
		"a/song/2.wav": "main/song/2.wav", "mount/new/1.wav": "main/new/1.wav", plan.Absolute("mount") + "/": "main/.", "mount": "main/.",
		"a/to-b/1.wav": "second/1.wav", "a/to-b/../b/1.wav": "second/1.wav", "a-not/1.wav": "", "a/out/1.wav": "",
	} {
		if got, err := s.Refer(path); got != want || (err != nil) != (want == "") {
			t.Errorf("%s is %q (%v), want %q", path, got, err, want)
		}
	}
}

func TestParse(t *testing.T) {
	storage(t)
	if s, err := Parse([]string{"a/x=y"}); err != nil || s.Names()[0] != defaultName {
		t.Errorf("a folder with = in its name: %v", err)
	}
	for _, args := range [][]string{nil, {"a", "b"}, {"missing"}, {"b/1.wav"}, {"x="}} {
		if _, err := Parse(args); err == nil {
			t.Errorf("%q is accepted", args)
		}
	}
}

func FuzzResolve(f *testing.F) {
	dir := plan.RealPath(f.TempDir())
	s, err := Parse([]string{dir})
	if err != nil {
		f.Fatal(err)
	}
	f.Add("main/a/../b.wav")
	f.Add("main/a//b.wav")
	f.Fuzz(func(t *testing.T, ref string) {
		if path, err := s.Resolve(ref); err == nil && !plan.Within(filepath.Clean(path), dir) {
			t.Errorf("%q leads to %s", ref, path)
		}
	})
}
