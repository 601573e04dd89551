package chain

import (
	"crypto/sha256"
	"errors"
	"fmt"
	"hash"
	"io"
	"io/fs"
	"os"
	"sync"
	"syscall"

	"github.com/phasemill/phasemill/internal/atomicfile"
	"github.com/phasemill/phasemill/internal/audio"
	"github.com/phasemill/phasemill/internal/audio/file"
	"github.com/phasemill/phasemill/internal/audio/meta"
)

// destination is where the bytes of one file go, and are hashed on the way.
// With both temp and pipe, they are gathered in the first and then sent on.
type destination struct {
	path string
	temp *atomicfile.File
	pipe io.Writer

	digest   hash.Hash // of everything so far; nil if it must be read back
	at, size int64
}

// createDestination opens path. With whole, even a pipe can be sought in.
func (r *run) createDestination(path string, s *stream, whole bool) (*destination, error) {
	d := &destination{path: path, digest: sha256.New()}
	var err error
	switch {
	case path == Stream:
		d.pipe = r.Stdout
	case isStream(path):
		var device *os.File
		if device, err = os.OpenFile(path, os.O_WRONLY, 0); err == nil {
			d.pipe = device
			r.atEnd(func() { device.Close() })
		}
	default:
		if d.temp, err = atomicfile.Create(path); err == nil {
			r.atEnd(d.temp.Discard)
		}
	}
	if err == nil && whole && d.temp == nil {
		d.temp, err = r.scratch(s)
	}
	return d, d.explain(err)
}

// writer returns d with as many abilities as it really has.
func (d *destination) writer() io.Writer {
	if d.temp == nil {
		return d
	}
	return seekable{d}
}

func (d *destination) Write(p []byte) (n int, err error) {
	if d.temp != nil {
		n, err = d.temp.Write(p)
	} else {
		n, err = d.pipe.Write(p)
	}
	if d.at != d.size {
		d.digest = nil
	} else if d.digest != nil {
		d.digest.Write(p[:n])
	}
	d.at += int64(n)
	d.size = max(d.size, d.at)
	return n, cause(err)
}

type seekable struct{ *destination }

func (s seekable) Seek(offset int64, whence int) (at int64, err error) {
	if offset != 0 || whence != io.SeekCurrent {
		s.at, err = s.temp.Seek(offset, whence)
	}
	return s.at, err
}

func (s seekable) ReadAt(p []byte, at int64) (int, error) { return s.temp.ReadAt(p, at) }

var copyBuffers = sync.Pool{New: func() any { return new([128 << 10]byte) }}

// readBack copies what has been written to w.
func (d *destination) readBack(w io.Writer) error {
	buffer := copyBuffers.Get().(*[128 << 10]byte)
	defer copyBuffers.Put(buffer)
	_, err := io.CopyBuffer(w, io.NewSectionReader(d.temp, 0, d.size), buffer[:])
	return err
}

// seal makes the complete file safe on the disk, or sends it down its pipe.
func (d *destination) seal() (Written, error) {
	var err error
	if d.digest == nil {
		d.digest = sha256.New()
		err = d.readBack(d.digest)
	}
	switch {
	case err != nil || d.temp == nil:
	case d.pipe != nil:
		err = d.readBack(d.pipe)
	default:
		err = d.temp.Sync()
	}
	return Written{Path: d.path, Bytes: d.size, SHA256: d.digest.Sum(nil)}, d.explain(err)
}

// explain adds the file's name, and the way out, to an error that may be nil.
func (d *destination) explain(err error) error {
	name := nameOf(d.path, "standard output")
	switch {
	case err == nil:
		return nil
	case errors.Is(err, syscall.ENOSPC):
		return fmt.Errorf("writing %s: %w; free some space and run again", name, cause(err))
	}
	return fmt.Errorf("writing %s: %w", name, cause(err))
}

// commit gives the sealed files their names.
func (r *run) commit(files []*destination) error {
	var named []string
	for _, d := range files {
		if d.pipe != nil {
			continue
		}
		err := d.temp.Commit(r.Overwrite)
		if err == nil {
			named = append(named, d.path)
			continue
		}
		if !r.Overwrite { // or else the old files are gone, and the new are better than none
			for _, path := range named {
				os.Remove(path)
			}
		}
		if errors.Is(err, fs.ErrExist) && !r.Overwrite {
			return existsError(d.path)
		}
		return d.explain(err)
	}
	return nil
}

// audioFile encodes into a destination.
type audioFile struct {
	to       *destination
	encoder  *file.Writer
	channels int
}

func newAudioFile(to *destination, c file.Container, format audio.Format, m meta.Metadata, o file.Options) (*audioFile, error) {
	if to.temp != nil && (c == file.FLAC || format.Frames == audio.UnknownLength) {
		to.digest = nil // the header is sure to be rewritten
	}
	encoder, err := file.NewWriter(to.writer(), c, format, m, o)
	return &audioFile{to, encoder, format.Channels}, to.explain(err)
}

func (f *audioFile) write(b audio.Block) error { return f.to.explain(f.encoder.Write(b)) }

func (f *audioFile) finish(m meta.Metadata) (Written, error) {
	if err := f.encoder.Finish(m); err != nil {
		return Written{}, f.to.explain(err)
	}
	return f.to.seal()
}
