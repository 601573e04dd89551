// Package journal remembers what was made in an output folder, so that a later
// run can skip it, and can tell our files from other people's.
//
// A journal is a file of JSON lines that is only appended to; the last line for
// an output holds. Each entry is written before its files get their names, so
// no crash leaves a file of ours that the journal does not know. An entry proves
// nothing by itself: it counts only while the files match it.
package journal

import (
	"bufio"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"math"
	"os"
	"path/filepath"
	"sync"
	"time"

	"github.com/phasemill/phasemill/internal/pathtext"
)

const (
	// FileName is the journal's name in its folder.
	FileName = ".phasemill-journal"
	version  = 1

	// maxLineBytes holds the entry of a folder with 64 files of the longest names.
	maxLineBytes = 1 << 20
	// syncEvery bounds what a power cut can make the journal forget. Tracks that
	// end closer together than this share one sync.
	syncEvery  = 100 * time.Millisecond
	lockPoll   = 20 * time.Millisecond
	quietTries = 10
)

// Journal is the journal of one folder. It is safe for concurrent use, but for
// Lock and Close.
type Journal struct {
	path string
	file *os.File // nil until Lock

	mu           sync.Mutex
	entries      map[pathtext.Path]*Entry
	reader       *bufio.Reader
	read         fs.FileInfo // the file that entries came from
	offset       int64       // of the first byte that is not yet read
	lines        int
	torn         bool // the file ends in the middle of a line
	lastSync     time.Time
	lastSettings string
}

// Load reads the journal of dir, which need not exist. It writes nothing, and
// leaves it to Lock to report a lack of permission.
func Load(dir string) (*Journal, error) {
	j := &Journal{path: filepath.Join(dir, FileName), reader: bufio.NewReaderSize(nil, maxLineBytes)}
	f, err := os.Open(j.path)
	if errors.Is(err, fs.ErrNotExist) || errors.Is(err, fs.ErrPermission) {
		return j, nil
	} else if err != nil {
		return nil, err
	}
	defer f.Close()
	return j, j.adopt(f)
}

// Lock opens the journal for writing, making it and its folder if need be. If
// another run's lock is in the way it calls waiting once, and waits.
func (j *Journal) Lock(ctx context.Context, exclusive bool, waiting func()) error {
	for try := 1; ; try++ {
		if err := os.MkdirAll(filepath.Dir(j.path), 0o777); err != nil {
			return err
		}
		f, err := os.OpenFile(j.path, os.O_RDWR|os.O_CREATE|os.O_APPEND, 0o666)
		if err != nil {
			return err
		}
		if TryLock(f, exclusive) && stillNamed(f) {
			if err := j.adopt(f); err != nil {
				f.Close()
				return err
			}
			j.file = f
			return nil
		}
		f.Close()
		// A run that only compacts is gone before it is worth a word.
		if try == quietTries {
			waiting()
		}
		select {
		case <-ctx.Done():
			return ctx.Err()
		case <-time.After(lockPoll):
		}
	}
}

// stillNamed reports false if f has been replaced or removed since it was opened.
func stillNamed(f *os.File) bool {
	opened, err := f.Stat()
	if err != nil {
		return false
	}
	named, err := os.Stat(f.Name())
	return err == nil && os.SameFile(opened, named)
}

// adopt reads f, unless it is exactly what has been read. A file that has only
// grown is read again too: compacting twice can give it its old inode back.
func (j *Journal) adopt(f *os.File) error {
	info, err := f.Stat()
	if err != nil {
		return err
	}
	if j.read == nil || !os.SameFile(info, j.read) || info.Size() != j.read.Size() || !info.ModTime().Equal(j.read.ModTime()) {
		j.entries, j.offset, j.lines = map[pathtext.Path]*Entry{}, 0, 0
	}
	j.read = info
	return j.catchUp(f)
}

// catchUp reads the lines that have been appended, by this run or another.
func (j *Journal) catchUp(f io.ReaderAt) error {
	j.reader.Reset(io.NewSectionReader(f, j.offset, math.MaxInt64-j.offset))
	for {
		line, err := j.reader.ReadSlice('\n')
		if errors.Is(err, io.EOF) {
			j.torn = len(line) > 0
			return nil
		} else if err != nil && !errors.Is(err, bufio.ErrBufferFull) {
			return err
		}
		if err := j.apply(line); err != nil {
			return err
		}
		j.offset += int64(len(line))
		j.lines++
	}
}

// apply ignores a damaged line. At worst its track is made again.
func (j *Journal) apply(line []byte) error {
	e := new(Entry)
	err := json.Unmarshal(line, e)
	if e.Version > version {
		return fmt.Errorf("%s: this journal is version %d, and this release reads up to version %d; upgrade Phasemill, or choose another output folder",
			j.path, e.Version, version)
	}
	if err == nil && e.valid() {
		j.shrink(e)
		j.entries[e.Output] = e
	}
	return nil
}

// shrink shares the strings that entries repeat, since there may be millions.
func (j *Journal) shrink(e *Entry) {
	if e.Files[0].Name == e.Output {
		e.Files[0].Name = e.Output
	}
	if e.Settings != j.lastSettings {
		j.lastSettings = e.Settings
	}
	e.Settings = j.lastSettings
}

func (e *Entry) valid() bool {
	for _, f := range e.Files {
		if !filepath.IsLocal(string(f.Name)) {
			return false
		}
	}
	return e.Version == version && len(e.Files) > 0
}

// Lookup returns the entry for an output, or nil. The caller must not change it.
func (j *Journal) Lookup(output string) *Entry {
	j.mu.Lock()
	defer j.mu.Unlock()
	return j.entries[pathtext.Path(output)]
}

// Made reports whether the file called name was written as part of output, by
// any run up to this moment.
func (j *Journal) Made(output, name string) bool {
	j.mu.Lock()
	defer j.mu.Unlock()
	if j.file != nil && j.catchUp(j.file) != nil {
		return false
	}
	if e := j.entries[pathtext.Path(output)]; e != nil {
		for _, f := range e.Files {
			if string(f.Name) == name {
				return true
			}
		}
	}
	return false
}

// Announce records files that are about to get their names. Without Lock, it
// and the other ways of appending do nothing.
func (j *Journal) Announce(e Entry) error {
	if err := j.Append(e); err != nil || j.file == nil {
		return err
	}
	j.mu.Lock()
	due := time.Since(j.lastSync) >= syncEvery
	if due {
		j.lastSync = time.Now()
	}
	j.mu.Unlock()
	if due {
		return j.file.Sync()
	}
	return nil
}

// Append is Announce for an entry whose loss would only cost time.
func (j *Journal) Append(e Entry) error {
	if j.file == nil {
		return nil
	}
	e.Version = version
	line, err := json.Marshal(e)
	if err != nil {
		return err
	}
	j.mu.Lock()
	defer j.mu.Unlock()
	if err := j.catchUp(j.file); err != nil {
		return err
	}
	if j.torn {
		line = append([]byte{'\n'}, line...)
	}
	// One write, so that the lines of two runs do not mix.
	if _, err := j.file.Write(append(line, '\n')); err != nil {
		return err
	}
	return j.catchUp(j.file)
}

// Confirm appends an entry whose files have their names and times. It leaves
// out the times if another run has since announced other files for the output:
// then the times may be those files', and only a hash can tell.
func (j *Journal) Confirm(e Entry) error {
	if j.file == nil {
		return nil
	}
	j.mu.Lock()
	err := j.catchUp(j.file)
	overtaken := j.entries[e.Output] != nil && j.entries[e.Output].Files[0].SHA256 != e.Files[0].SHA256
	j.mu.Unlock()
	if err != nil || overtaken {
		return err
	}
	return j.Append(e)
}
