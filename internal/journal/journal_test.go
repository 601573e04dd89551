package journal

import (
	"bufio"
	"bytes"
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/phasemill/phasemill/internal/pathtext"
)

func must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func entry(name, sum string) Entry {
	return Entry{Output: pathtext.Path(name), Files: []File{{Name: pathtext.Path(name), SHA256: sum}}}
}

func load(t *testing.T, dir string) *Journal {
	t.Helper()
	j, err := Load(dir)
	must(t, err)
	return j
}

func locked(t *testing.T, dir string, exclusive bool) *Journal {
	t.Helper()
	j := load(t, dir)
	must(t, j.Lock(t.Context(), exclusive, func() {}))
	t.Cleanup(j.Close)
	return j
}

func folderWith(t *testing.T, text []byte) string {
	t.Helper()
	dir := t.TempDir()
	must(t, os.WriteFile(filepath.Join(dir, FileName), text, 0o666))
	return dir
}

func frozen(t testing.TB) []byte {
	t.Helper()
	text, err := os.ReadFile("testdata/v1.jsonl")
	must(t, err)
	return text
}

func TestVersion1StillOpens(t *testing.T) {
	j := load(t, folderWith(t, frozen(t)))
	e := j.Lookup("sub/1.wav")
	if e == nil || e.Source.Bytes != 288080 || e.Files[0].ModifiedNS != 1797832890820247270 || e.Album == "" {
		t.Errorf("got %+v", e)
	}
	if name := "B\xfchne 100%.wav"; !j.Made(name, name) || j.Made(name, name+".side") {
		t.Errorf("wrong files for %q", name)
	}
}

func TestNewerVersionIsRefused(t *testing.T) {
	_, err := Load(folderWith(t, []byte(`{"v":2,"files":"anything"}`+"\n")))
	if err == nil || !strings.Contains(err.Error(), "upgrade") {
		t.Errorf("got %v", err)
	}
}

func TestACutAnywhereLosesOnlyItsLine(t *testing.T) {
	text := frozen(t)
	first := bytes.IndexByte(text, '\n') + 1
	for cut := 0; cut < len(text); cut += 37 {
		dir := folderWith(t, text[:cut])
		j := locked(t, dir, true)
		must(t, j.Append(entry("new", "1")))
		after := load(t, dir)
		if after.Lookup("new") == nil || (after.Lookup("sub/1.wav") != nil) != (cut >= first-1) {
			t.Fatalf("cut at %d: got %v", cut, after.entries)
		}
	}
}

func TestNamesOutsideTheFolderAreIgnored(t *testing.T) {
	j := load(t, folderWith(t, []byte(`{"v":1,"output":"a","files":[{"name":"../master.wav"}]}`+"\n")))
	if j.Lookup("a") != nil {
		t.Error("the entry was taken")
	}
}

func TestCloseCompactsOrRemoves(t *testing.T) {
	dir := t.TempDir()
	path := filepath.Join(dir, FileName)
	locked(t, dir, true).Close()
	if _, err := os.Stat(path); !errors.Is(err, os.ErrNotExist) {
		t.Errorf("an empty journal is left: %v", err)
	}
	j := locked(t, dir, true)
	for i := range 10 {
		must(t, j.Append(entry(fmt.Sprint(i%2), fmt.Sprint(i))))
	}
	j.Close()
	if j = load(t, dir); j.lines != 2 || j.Lookup("1").Files[0].SHA256 != "9" {
		t.Errorf("%d lines, and %+v", j.lines, j.Lookup("1"))
	}
}

func TestRunsThatShareAFolderLoseNothing(t *testing.T) {
	dir := t.TempDir()
	const runs = 24
	var wg sync.WaitGroup
	for i := range runs {
		wg.Go(func() {
			j, err := Load(dir)
			if err == nil {
				err = j.Lock(t.Context(), i%8 == 0, func() {})
			}
			if err == nil {
				e := entry(fmt.Sprint(i), "1")
				err = errors.Join(j.Announce(e), j.Confirm(e))
				j.Close()
			}
			if err != nil {
				t.Error(err)
			}
		})
	}
	wg.Wait()
	if got := len(load(t, dir).entries); got != runs {
		t.Errorf("%d of %d entries are left", got, runs)
	}
}

func TestLockWaitsAndThenSeesTheOtherRunsWork(t *testing.T) {
	dir := t.TempDir()
	first, second := locked(t, dir, true), load(t, dir)
	ctx, cancel := context.WithCancel(t.Context())
	if err := second.Lock(ctx, false, cancel); !errors.Is(err, context.Canceled) {
		t.Fatalf("got %v while the lock was held", err)
	}
	must(t, second.Lock(t.Context(), true, func() {
		must(t, errors.Join(first.Append(entry("a", "1")), first.Append(entry("a", "2"))))
		first.Close()
	}))
	defer second.Close()
	if e := second.Lookup("a"); e == nil || e.Files[0].SHA256 != "2" {
		t.Errorf("got %+v", e)
	}
}

func TestConfirmYieldsToALaterRun(t *testing.T) {
	dir := t.TempDir()
	a, b := locked(t, dir, false), locked(t, dir, false)
	must(t, errors.Join(a.Announce(entry("x", "a")), b.Announce(entry("x", "b")), a.Confirm(entry("x", "a"))))
	if got := load(t, dir).Lookup("x").Files[0].SHA256; got != "b" {
		t.Errorf("the entry is %s's", got)
	}
}

func TestStampSeesATagEditThatKeepsSizeAndTime(t *testing.T) {
	path := filepath.Join(t.TempDir(), "a.wav")
	write := func(text string) Stamp {
		time.Sleep(15 * time.Millisecond) // a tick of the kernel's clock
		must(t, os.WriteFile(path, []byte(text), 0o666))
		must(t, os.Chtimes(path, time.Time{}, time.Unix(1e9, 0)))
		info, err := os.Stat(path)
		must(t, err)
		s, err := StampOf(path, info)
		must(t, err)
		return s
	}
	then := write("title=a")
	then.ReadEnds(path)
	if then.ChangedNS == 0 {
		t.Skip("this system keeps no time of change")
	}
	if same := write("title=a"); !same.Matches(then, path) {
		t.Error("a copy counts as changed")
	}
	if edited := write("title=b"); edited.Matches(then, path) {
		t.Error("the edit was missed")
	}
}

func FuzzJournal(f *testing.F) {
	f.Add(frozen(f))
	reader := bufio.NewReaderSize(nil, 512)
	f.Fuzz(func(t *testing.T, text []byte) {
		j := &Journal{entries: map[pathtext.Path]*Entry{}, reader: reader}
		if j.catchUp(bytes.NewReader(text)) != nil {
			return
		}
		if j.offset > int64(len(text)) || len(j.entries) > j.lines {
			t.Fatalf("%d entries from %d lines and %d bytes", len(j.entries), j.lines, j.offset)
		}
	})
}
