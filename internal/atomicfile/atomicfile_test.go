package atomicfile

import (
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"testing"
)

func start(t *testing.T, path, text string) *File {
	t.Helper()
	f, err := Create(path)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(f.Discard)
	if _, err := f.WriteString(text); err != nil {
		t.Fatal(err)
	}
	return f
}

func contents(path string) string {
	data, _ := os.ReadFile(path)
	return string(data)
}

func TestAFileAppearsOnlyWhenCommitted(t *testing.T) {
	path := filepath.Join(t.TempDir(), "new", strings.Repeat("n", 255))
	first := start(t, path, "first")
	if _, err := os.Stat(path); err == nil {
		t.Error("the name is there before Commit")
	}
	if err := first.Commit(false); err != nil {
		t.Fatal(err)
	}
	first.Discard()

	second := start(t, path, "second")
	if err := second.Commit(false); !errors.Is(err, fs.ErrExist) || contents(path) != "first" {
		t.Errorf("without replace: %v, and the file holds %q", err, contents(path))
	}
	second.Discard()

	if err := start(t, path, "third").Commit(true); err != nil || contents(path) != "third" {
		t.Errorf("with replace: %v, and the file holds %q", err, contents(path))
	}
	if left, _ := os.ReadDir(filepath.Dir(path)); len(left) != 1 {
		t.Errorf("the folder holds %v", left)
	}
}

func TestSweepRemovesOnlyAbandonedTemporaries(t *testing.T) {
	dir := t.TempDir()
	live, dead := start(t, filepath.Join(dir, "a"), "a"), start(t, filepath.Join(dir, "b"), "b")
	dead.Close() // as when its process is killed
	users := filepath.Join(dir, ".phasemill-notes.tmp")
	if err := os.WriteFile(users, []byte("mine"), 0o666); err != nil {
		t.Fatal(err)
	}
	if n, err := Sweep(dir); n != 1 || err != nil {
		t.Errorf("Sweep = %d, %v", n, err)
	}
	if contents(dead.Name()) != "" || contents(users) != "mine" {
		t.Error("the wrong file went")
	}
	if err := live.Commit(false); err != nil {
		t.Error(err)
	}
}

func TestSweepNeverTakesAFileFromItsWriter(t *testing.T) {
	dir := t.TempDir()
	stop := make(chan struct{})
	var sweeper sync.WaitGroup
	defer sweeper.Wait()
	defer close(stop)
	sweeper.Go(func() {
		for {
			select {
			case <-stop:
				return
			default:
				_, _ = Sweep(dir)
			}
		}
	})
	for range 500 {
		f := start(t, filepath.Join(dir, "a"), "a")
		if _, err := os.Stat(f.Name()); err != nil {
			t.Fatal(err)
		}
		f.Discard()
	}
}
