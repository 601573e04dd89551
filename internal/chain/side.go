package chain

import (
	"bufio"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"

	"github.com/phasemill/phasemill/internal/atomicfile"
)

// sideInfo is what an encoder writes while its carrier is read.
type sideInfo struct {
	spool   *atomicfile.File
	encoder Step
}

func (r *run) scratch(s *stream) (*atomicfile.File, error) {
	f, err := atomicfile.Scratch(s.scratchDir)
	if err != nil {
		return nil, fmt.Errorf("making a temporary file in %s: %w", s.scratchDir, cause(err))
	}
	r.atEnd(f.Discard)
	return f, nil
}

// contents returns a reader of all of f that leaves its position alone.
func contents(f *os.File) (*io.SectionReader, error) {
	info, err := f.Stat()
	if err != nil {
		return nil, err
	}
	return io.NewSectionReader(f, 0, info.Size()), nil
}

func (r *run) startSideInfo(s *stream, encoder Step) (io.Writer, error) {
	spool, err := r.scratch(s)
	if err != nil {
		return nil, err
	}
	s.side = &sideInfo{spool, encoder}
	return spool, nil
}

// finalSideInfo returns the side information for a carrier that has been read
// to its end and given a gain.
func (r *run) finalSideInfo(s *stream, gainDB float64) (*io.SectionReader, error) {
	side, err := contents(s.side.spool.File)
	if err != nil || gainDB == 0 || s.side.encoder.Regain == nil {
		return side, err
	}
	regained, err := r.scratch(s)
	if err != nil {
		return nil, err
	}
	w := bufio.NewWriter(regained)
	if err := errors.Join(s.side.encoder.Regain(w, side, gainDB), w.Flush()); err != nil {
		return nil, err
	}
	return contents(regained.File)
}

// takeSideInfo returns the side information that describes s, for a decoder.
func (r *run) takeSideInfo(s *stream) (*io.SectionReader, error) {
	// An encoder's side information, like a pipe's, is whole only after the audio.
	if s.side != nil || r.input.piped && r.input.metadata.Load().SideInfo() == nil {
		if err := r.runToEnd(s); err != nil {
			return nil, err
		}
	}
	if written := s.side; written != nil {
		s.side = nil
		return contents(written.spool.File)
	}
	s.sideUsed = true
	if embedded := r.input.metadata.Load().SideInfo(); embedded != nil {
		return embedded, nil
	}
	return r.openSidecar()
}

// runToEnd reads all of s, and starts it again.
func (r *run) runToEnd(s *stream) error {
	rewind, err := s.makeReplayable()
	if err != nil {
		return err
	}
	if err := r.drain(s, nil, nil); err != nil {
		return err
	}
	return rewind()
}

func (r *run) openSidecar() (*io.SectionReader, error) {
	const wayOut = "give it a file that the matching encoder made"
	if r.Input == Stream || r.Source != nil {
		return nil, errors.New("the stream holds no side information; " + wayOut)
	}
	path := r.Input + SidecarSuffix
	f, err := os.Open(path)
	if errors.Is(err, fs.ErrNotExist) {
		return nil, fmt.Errorf("the file holds no side information, and there is no %s; %s", path, wayOut)
	} else if err != nil {
		return nil, err
	}
	r.atEnd(func() { f.Close() })
	return contents(f)
}

// warnOfSidecar says so if a conversion parts a carrier from its sidecar.
func (r *run) warnOfSidecar(s *stream) {
	if s.sideUsed || s.side != nil || s.touched || r.Input == Stream || r.Source != nil {
		return
	}
	if _, err := os.Lstat(r.Input + SidecarSuffix); err == nil {
		s.log.Warn(fmt.Sprintf("its side information is in a %s file, which was not copied; copy that beside the output", SidecarSuffix))
	}
}
