package gpu

import (
	"errors"
	"slices"
	"time"

	"github.com/phasemill/phasemill/internal/kernel"
)

// flight is a transfer that the device has been asked for, and may not have done.
type flight struct {
	staging *staging
	fence   fenceID
	since   time.Time
	// A download has n samples, and then its seal.
	n    int
	seal float32
}

// A seal is a serial number that the device writes after the samples of a
// download. A lost context does nothing and reports every fence as passed, so
// an old seal shows the loss even where the driver does not tell of it.
const (
	sealLen  = 1
	lastSeal = 1 << 24 // float32 counts no further
)

// hangTime is far beyond any system's watchdog.
const hangTime = 5 * time.Minute

var errHung = errors.New("the GPU has stopped answering")

// packed returns the shape of s with no gaps, as in a staging buffer.
func packed(s kernel.Signal) kernel.Signal {
	return kernel.Signal{Stride: s.Len, Channels: s.Channels, Len: s.Len}
}

func (w *worker) makeStaging(s *staging) (err error) {
	if s.id == 0 {
		s.id, err = w.driver.newBuffer(s.n, s.use)
	}
	return err
}

func (w *worker) mapStaging(s *staging) (err error) {
	if err = w.makeStaging(s); err == nil {
		s.values, err = w.driver.mapBuffer(s.id, s.n)
	}
	return err
}

func (w *worker) upload(dst kernel.Signal, s *staging) error {
	s.values = nil
	if err := w.driver.unmap(s.id); err != nil {
		return err
	}
	w.copy(storeOf(dst), dst, s.id, packed(dst))
	return nil
}

func (w *worker) download(s *staging, src kernel.Signal) error {
	if err := w.makeStaging(s); err != nil {
		return err
	}
	w.copy(s.id, packed(src), storeOf(src), src)
	w.seal = float32(int(w.seal)%lastSeal + 1)
	w.driver.fill(extent{s.id, src.Channels * src.Len, sealLen}, w.seal)
	return nil
}

// launch puts a fence behind a transfer.
func (w *worker) launch(c *command) {
	f := flight{staging: c.staging, since: time.Now(), n: c.src.Channels * c.src.Len, seal: w.seal}
	if w.backend.err() == nil {
		f.fence = w.driver.fence()
	}
	w.flights = append(w.flights, f)
}

// land finishes the transfers whose fences have passed, which on a failed
// device is all of them.
func (w *worker) land() {
	for len(w.flights) > 0 {
		f := w.flights[0]
		if w.backend.err() == nil {
			if w.driver.passed(f.fence) {
				w.backend.fail(w.finish(f))
			} else if time.Since(f.since) > hangTime {
				w.backend.fail(errHung)
			} else {
				return
			}
		}
		if f.staging.use == forDownload {
			f.staging.ready <- struct{}{}
		} else {
			w.backend.staging.give(f.staging)
		}
		w.flights = slices.Delete(w.flights, 0, 1)
	}
}

// finish makes an upload's buffer ready for the next, or reads a download back.
func (w *worker) finish(f flight) error {
	s := f.staging
	if s.use == forUpload {
		return w.mapStaging(s)
	}
	if s.values == nil {
		s.values = make([]float32, s.n)
	}
	s.values[f.n] = 0
	w.driver.read(s.values[:f.n+sealLen], s.id)
	if err := w.driver.check(); err != nil {
		return err
	}
	if s.values[f.n] != f.seal {
		return errLost
	}
	return nil
}
