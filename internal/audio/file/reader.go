package file

import (
	"errors"
	"io"

	"github.com/phasemill/phasemill/internal/audio"
	"github.com/phasemill/phasemill/internal/audio/iff"
	"github.com/phasemill/phasemill/internal/audio/meta"
)

// decoder is what each container's reader provides.
type decoder interface {
	audio.Source
	Description() string
	Metadata() meta.Metadata
}

// Reader is an audio.Source that comes from a file or a pipe.
type Reader struct {
	decoder   decoder
	container Container
	format    audio.Format
	outer     meta.Metadata  // tags that stand outside the container
	releases  []func() error // of what was opened on the caller's behalf
}

// Info is what Probe finds.
type Info struct {
	audio.Format
	Container Container
}

// Open opens a file, whose format is found from its content.
func Open(path string, o Options) (*Reader, error) { return opener{Options: o}.openPath(path) }

// NewReader reads from r, starting where r stands, and leaves it open. If r is
// an io.ReaderAt that can seek, it is read as a file, and otherwise as a pipe.
func NewReader(r io.Reader, o Options) (*Reader, error) { return opener{Options: o}.open(inputOf(r)) }

// Probe reads only as much of a file as tells its format. The depth is the
// header's, which Open widens if the samples do not keep to it.
func Probe(path string) (Info, error) {
	r, err := opener{headerOnly: true}.openPath(path)
	if err != nil {
		return Info{}, err
	}
	return Info{Format: r.format, Container: r.container}, r.Close()
}

// Format is audio.Source's.
func (r *Reader) Format() audio.Format { return r.format }

// Read is audio.Source's.
func (r *Reader) Read(dst audio.Block) (int, error) { return r.decoder.Read(dst) }

// Container returns the writable container nearest to the input's. For an
// input read through ffmpeg, it is one that holds the decoded samples exactly.
func (r *Reader) Container() Container { return r.container }

// Description names the container and the codec, as in "RF64, 24-bit PCM".
func (r *Reader) Description() string { return r.decoder.Description() }

// Metadata includes the chunks after the audio; from a pipe, these are there
// once the last frame has been read. Its side information can be read until Close.
func (r *Reader) Metadata() meta.Metadata {
	m := r.decoder.Metadata()
	m.Join(r.outer)
	return m
}

// Close is audio.Source's. It may be called more than once.
func (r *Reader) Close() error {
	err := r.decoder.Close()
	for _, release := range r.releases {
		err = errors.Join(err, release())
	}
	r.releases = nil
	return err
}

func inputOf(r io.Reader) *iff.Input {
	file, ok := r.(interface {
		io.ReaderAt
		io.Seeker
	})
	if !ok {
		return iff.PipeInput(r)
	}
	start, err := file.Seek(0, io.SeekCurrent)
	if err != nil {
		return iff.PipeInput(r)
	}
	end, err := file.Seek(0, io.SeekEnd)
	if err != nil {
		return iff.PipeInput(r)
	}
	return iff.FileInput(io.NewSectionReader(file, start, end-start))
}
