package journal

import (
	"bufio"
	"encoding/json"
	"maps"
	"os"
	"slices"

	"github.com/phasemill/phasemill/internal/atomicfile"
)

// Close gives up the lock. If no other run is using the journal it first drops
// the lines that later ones have replaced, or removes a journal that is empty.
func (j *Journal) Close() {
	if j.file == nil {
		return
	}
	// Failure, as on a full disk, leaves a journal that is long but right.
	_ = replaceAlone(j.file, j.compact)
	j.file.Close()
	j.file = nil
}

func (j *Journal) compact() error {
	f, err := os.Open(j.path)
	if err != nil {
		return err
	}
	err = j.catchUp(f)
	f.Close()
	switch dead := j.lines - len(j.entries); {
	case err != nil:
		return err
	case len(j.entries) == 0:
		return os.Remove(j.path)
	case 4*dead >= len(j.entries):
		return j.rewrite()
	}
	return nil
}

func (j *Journal) rewrite() error {
	f, err := atomicfile.Create(j.path)
	if err != nil {
		return err
	}
	defer f.Discard()
	// Whoever could append to the old file must be able to append to the new.
	_ = f.Chmod(j.read.Mode().Perm())
	w := bufio.NewWriterSize(f, 64<<10)
	lines := json.NewEncoder(w)
	for _, output := range slices.Sorted(maps.Keys(j.entries)) {
		if err := lines.Encode(j.entries[output]); err != nil {
			return err
		}
	}
	if err := w.Flush(); err != nil {
		return err
	}
	return f.Commit(true)
}
