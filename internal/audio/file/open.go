package file

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"os"

	"github.com/phasemill/phasemill/internal/audio/aiff"
	"github.com/phasemill/phasemill/internal/audio/ffmpeg"
	"github.com/phasemill/phasemill/internal/audio/flac"
	"github.com/phasemill/phasemill/internal/audio/iff"
	"github.com/phasemill/phasemill/internal/audio/meta"
	"github.com/phasemill/phasemill/internal/audio/wav"
	"github.com/phasemill/phasemill/internal/layout"
)

// errNeedsPath is returned for an input that only ffmpeg can read, and that has no name to give it.
var errNeedsPath = errors.New("it needs ffmpeg, which reads only from a named file")

type opener struct {
	Options
	headerOnly bool
	path       string // of a regular file; "" for any other input
}

func (o opener) openPath(path string) (*Reader, error) {
	f, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	r, err := o.openFile(f)
	if err != nil {
		f.Close()
		return nil, err
	}
	r.releases = append(r.releases, f.Close)
	return r, nil
}

func (o opener) openFile(f *os.File) (*Reader, error) {
	info, err := f.Stat()
	switch {
	case err != nil:
		return nil, err
	case info.IsDir():
		return nil, fmt.Errorf("%w: it is a folder", ErrNotAudio)
	case !info.Mode().IsRegular():
		return o.open(iff.PipeInput(f))
	}
	o.path = f.Name()
	return o.open(iff.FileInput(io.NewSectionReader(f, 0, info.Size())))
}

func (o opener) open(in *iff.Input) (*Reader, error) {
	r := new(Reader)
	if err := iff.ReadID3(in, &r.outer, new(meta.Budget)); err != nil {
		return nil, err
	}
	err := o.chooseDecoder(r, in)
	if !o.NativeOnly && (errors.Is(err, errNeedsPath) || errors.Is(err, iff.ErrNeedsFile)) {
		return o.spool(in)
	}
	if err != nil {
		return nil, err
	}
	in.Commit()
	r.format = r.decoder.Format()
	if l, ok := layout.Named(r.decoder.Metadata().Layout); ok && len(l.Speakers) == r.format.Channels {
		r.format.Layout = l
	}
	return r, nil
}

func (o opener) chooseDecoder(r *Reader, in *iff.Input) (err error) {
	tagged := in.Pos() > 0
	if tagged {
		skipZeros(in) // padding that the tag's size leaves out
	}
	options := iff.Options{HeaderOnly: o.headerOnly, Log: o.Log}
	switch head := in.Peek(flacInfoBytes); {
	case wav.Is(head):
		r.container = WAV
		r.decoder, err = wav.NewReader(in, options)
	case aiff.Is(head):
		r.container = AIFF
		r.decoder, err = aiff.NewReader(in, options)
	case isFLAC(head):
		r.container = FLAC
		r.decoder, err = o.openFLAC(in)
	case in.Err() != nil:
		return in.Err()
	case len(head) == 0:
		return fmt.Errorf("%w: it is empty", ErrNotAudio)
	case tagged || ffmpeg.Recognises(in.Peek(ffmpeg.SniffBytes)) || mayStartAnywhere(o.path):
		return o.useFFmpeg(r)
	default:
		return ErrNotAudio
	}
	if compressed, ok := errors.AsType[*iff.CompressedError](err); ok {
		r.outer.Join(compressed.Metadata)
		if err = o.useFFmpeg(r); err != nil {
			return fmt.Errorf("%w: %w", compressed, err)
		}
	}
	return err
}

func skipZeros(in *iff.Input) {
	const limit = 4096
	ahead := in.Peek(limit)
	_ = in.Skip(int64(len(ahead) - len(bytes.TrimLeft(ahead, "\x00")))) // the bytes have been seen, so they are there
}

func (o opener) useFFmpeg(r *Reader) error {
	if o.path == "" || o.NativeOnly {
		return errNeedsPath
	}
	d, err := ffmpeg.Open(o.path, o.Log)
	// A signature can be chance, but a broken video should not be passed over.
	chance := errors.Is(err, ffmpeg.ErrUnreadable) && r.container == "" && !looksLikeVideo(o.path)
	if chance || errors.Is(err, ffmpeg.ErrNoAudio) {
		return fmt.Errorf("%w: %w", ErrNotAudio, err)
	} else if err != nil {
		return err
	}
	f := d.Format()
	if err := iff.CheckShape(f.Channels, f.RateHz); err != nil {
		return err
	}
	if r.container == "" {
		r.container = WAV
		if f.Encoding.Bits <= 24 && flac.CheckFormat(f) == nil {
			r.container = FLAC
		}
	}
	r.decoder = d
	if o.headerOnly || len(r.outer.Chunks()) > 0 { // ffmpeg would give less of the same
		return nil
	}
	return d.ReadTags()
}

// spool copies an input into a temporary file, and opens that.
func (o opener) spool(in *iff.Input) (*Reader, error) {
	f, err := os.CreateTemp("", "phasemill-input-")
	if err != nil {
		return nil, err
	}
	release := func() error { return errors.Join(f.Close(), os.Remove(f.Name())) }
	if _, err := io.Copy(f, in.Replay()); err != nil {
		return nil, errors.Join(fmt.Errorf("this format cannot be read from a pipe, and copying it to a file failed: %w", err), release())
	}
	r, err := o.openFile(f)
	if err != nil {
		return nil, errors.Join(err, release())
	}
	r.releases = append(r.releases, release)
	return r, nil
}
