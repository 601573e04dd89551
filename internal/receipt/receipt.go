// Package receipt is how a worker that cannot reach the journal says that an
// output is ours. A receipt is a hidden file of JSON lines beside the output,
// written before the output gets its name. The scheduler removes it once the
// journal has the entry.
package receipt

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/phasemill/phasemill"
	"github.com/phasemill/phasemill/internal/job"
	"github.com/phasemill/phasemill/internal/journal"
	"github.com/phasemill/phasemill/internal/pathtext"
)

const (
	version = 1
	prefix  = ".phasemill-"
	suffix  = ".receipt"
	// maxBytes holds many tries at a folder with 64 files.
	maxBytes = 4 << 20
)

// Made is a phasemill.Result that holds on any machine: its files are named
// from the folder that the output is in, with "/" and in any bytes.
type Made struct {
	// Result has no files.
	Result phasemill.Result `json:"result"`
	Files  []journal.File   `json:"files"`
}

// Describe returns the portable form of the result for an output.
func Describe(output string, result phasemill.Result) (Made, error) {
	var m Made
	for _, f := range Files(result) {
		name, err := filepath.Rel(filepath.Dir(output), f.Path)
		if err != nil {
			return m, err
		}
		m.Files = append(m.Files, journal.File{Name: pathtext.Path(filepath.ToSlash(name)), Bytes: f.Bytes, SHA256: f.SHA256})
	}
	result.File, result.Companions = phasemill.File{}, nil
	m.Result = result
	return m, nil
}

// Files returns the files that a result stands for.
func Files(result phasemill.Result) []phasemill.File {
	if result.SHA256 == "" { // a folder has none
		return result.Companions
	}
	return append([]phasemill.File{result.File}, result.Companions...)
}

// Valid reports whether m has files, and all are in or below the output's folder.
func (m Made) Valid() bool {
	return len(m.Files) > 0 && !slices.ContainsFunc(m.Files, func(f journal.File) bool { return !filepath.IsLocal(string(f.Name)) })
}

// At returns the result for an output of this path.
func (m Made) At(output string) phasemill.Result {
	result := m.Result
	result.File, result.Companions = phasemill.File{Path: output}, nil
	for _, f := range m.Files {
		if string(f.Name) == filepath.Base(output) {
			result.Bytes, result.SHA256 = f.Bytes, f.SHA256
		} else {
			result.Companions = append(result.Companions, phasemill.File{Path: beside(output, f), Bytes: f.Bytes, SHA256: f.SHA256})
		}
	}
	return result
}

// Intact reports whether the files at an output are the ones that m describes.
func (m Made) Intact(output string) bool {
	return !slices.ContainsFunc(m.Files, func(f journal.File) bool {
		_, ok := f.Intact(beside(output, f))
		return !ok
	})
}

func beside(output string, f journal.File) string {
	return filepath.Join(filepath.Dir(output), filepath.FromSlash(string(f.Name)))
}

// line is one try at an output. Like a journal's entry, it counts only while
// the files match it.
type line struct {
	Version int    `json:"v"`
	Key     string `json:"key"` // from Job.Keys
	Backend string `json:"backend"`
	Made
}

// Path returns where the receipt for an output is.
func Path(output string) string {
	return filepath.Join(filepath.Dir(output), prefix+journal.Digest([]byte(filepath.Base(output)))+suffix)
}

// IsReceipt reports whether a file name, without its folder, is a receipt's.
func IsReceipt(name string) bool {
	return strings.HasPrefix(name, prefix) && strings.HasSuffix(name, suffix)
}

// Announce records the files that a job is about to give their names. With sync,
// the record outlasts a power cut.
func Announce(j job.Job, outcome job.Outcome, sync bool) error {
	flags := os.O_CREATE
	if sync {
		flags |= os.O_SYNC
	}
	return write(j, outcome, flags, func(Made, string) error { return nil })
}

// Confirm records the times of files that have their names, so that Recall need
// not read them. It fails if the receipt has been collected meanwhile.
func Confirm(j job.Job, outcome job.Outcome) error { return write(j, outcome, 0, Made.addTimes) }

func write(j job.Job, outcome job.Outcome, flags int, complete func(m Made, output string) error) error {
	for i, result := range outcome.Results {
		output := string(j.Outputs[i])
		made, err := Describe(output, result)
		if err == nil {
			err = complete(made, output)
		}
		if err == nil {
			err = appendLine(Path(output), line{version, j.Keys[i], outcome.Backend, made}, flags)
		}
		if err != nil {
			return fmt.Errorf("%s: cannot write its receipt: %w", output, err)
		}
	}
	return nil
}

func (m Made) addTimes(output string) error {
	for i, f := range m.Files {
		info, err := os.Stat(beside(output, f))
		if err != nil {
			return err
		}
		m.Files[i].ModifiedNS = info.ModTime().UnixNano()
	}
	return nil
}

func appendLine(path string, l line, flags int) error {
	text, err := json.Marshal(l)
	if err != nil {
		return err
	}
	f, err := os.OpenFile(path, os.O_WRONLY|os.O_APPEND|flags, 0o666)
	if err != nil {
		return err
	}
	// The first line break ends a line that a crash has torn.
	_, err = fmt.Fprintf(f, "\n%s\n", text)
	return errors.Join(err, f.Close())
}

// read returns the lines for an output, newest first. A receipt that cannot be
// read has none, and the output is then taken for somebody else's.
func read(output string) []line {
	f, err := os.Open(Path(output))
	if err != nil {
		return nil
	}
	defer f.Close()
	text, _ := io.ReadAll(io.LimitReader(f, maxBytes))
	return parse(text)
}

func parse(text []byte) []line {
	var lines []line
	for text := range bytes.Lines(text) {
		var l line
		if json.Unmarshal(text, &l) == nil && l.Version == version && l.Valid() {
			lines = append(lines, l)
		}
	}
	slices.Reverse(lines)
	return lines
}

// Covers reports whether a worker wrote the file at path as part of output.
func Covers(output, path string) bool {
	return slices.ContainsFunc(read(output), func(l line) bool {
		return slices.ContainsFunc(l.Files, func(f journal.File) bool { return beside(output, f) == filepath.Clean(path) })
	})
}

// Recall returns the outcome of a job whose outputs have all been made already.
func Recall(j job.Job) (outcome job.Outcome, ok bool) {
	for i, key := range j.Keys {
		output := string(j.Outputs[i])
		lines := read(output)
		found := slices.IndexFunc(lines, func(l line) bool { return l.Key == key && l.Intact(output) })
		if found < 0 {
			return job.Outcome{}, false
		}
		outcome.Backend = lines[found].Backend
		outcome.Results = append(outcome.Results, lines[found].At(output))
	}
	return outcome, len(j.Keys) > 0
}

// Remove removes the receipt for an output. One that stays does no harm.
func Remove(output string) { _ = os.Remove(Path(output)) }
