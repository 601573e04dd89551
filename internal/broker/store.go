package broker

import (
	"fmt"
	"os"
	"path/filepath"

	"github.com/phasemill/phasemill/internal/journal"
	"github.com/phasemill/phasemill/internal/plan"
)

// lockStore makes the store's folder, and keeps a second server out of it. The
// two would corrupt each other's streams.
func lockStore(dir string) (unlock func(), err error) {
	var f *os.File
	if err = os.MkdirAll(dir, 0o700); err == nil {
		f, err = os.OpenFile(filepath.Join(dir, "lock"), os.O_RDWR|os.O_CREATE, 0o600)
	}
	if err != nil {
		return nil, fmt.Errorf("--store %w", plan.Explain(dir, err))
	}
	if !journal.TryLock(f, true) {
		f.Close()
		return nil, fmt.Errorf("another server is using the store %s; stop it, or give another --store", dir)
	}
	return func() { f.Close() }, nil
}
