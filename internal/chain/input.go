package chain

import (
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync/atomic"

	"github.com/phasemill/phasemill/internal/audio"
	"github.com/phasemill/phasemill/internal/audio/file"
	"github.com/phasemill/phasemill/internal/audio/meta"
	"github.com/phasemill/phasemill/internal/flow"
	"github.com/phasemill/phasemill/internal/layout"
	"github.com/phasemill/phasemill/internal/stage"
)

// input is what is known of the input besides its samples.
type input struct {
	format    audio.Format // as the file has it
	container file.Container
	// metadata may grow when a pipe ends, on the goroutine that reads it.
	metadata atomic.Pointer[meta.Metadata]
	piped    bool
	files    []inputFile
	// notSpeakers says what the channels are, if the file suggests that they are
	// not loudspeakers' feeds.
	notSpeakers string
}

// inputFile is a file that is being read, as it was when it was opened.
type inputFile struct {
	path string // "" for standard input
	info fs.FileInfo
}

// openInput sets r.input and r.trunk.
func (r *run) openInput() error {
	r.input = &input{container: file.WAV}
	r.input.metadata.Store(new(meta.Metadata))
	s := &stream{threads: r.Threads, log: new(stage.Log), scratchDir: r.scratchDir(r.Outputs[0])}
	var err error
	switch {
	case r.Source != nil:
		s.Source = r.Source
	case r.Input == Stream:
		err = r.openStdin(s)
	default:
		err = r.openPath(s)
	}
	if err != nil {
		return err
	}
	r.trunk, r.input.format, s.origin = s, s.Format(), r.input
	if r.From.Known() && len(r.From.Speakers) != r.input.format.Channels {
		return fmt.Errorf("it has %d channels, and the layout %s has %d; give --from a layout that fits",
			r.input.format.Channels, r.From.Name, len(r.From.Speakers))
	}
	s.Source = r.admit(s.Source)
	return nil
}

// InputContainer returns the container of an output that asks for none. It
// consumes nothing, so for a pipe it can only guess.
func (j Job) InputContainer() (file.Container, error) {
	path := j.Input
	if isStream(path) {
		return file.WAV, nil
	}
	if stat, err := os.Stat(path); err == nil && stat.IsDir() && j.TakesFolder() {
		members, err := FolderFiles(path)
		if err != nil {
			return "", err
		}
		path = members[0]
	}
	info, err := file.Probe(path)
	return info.Container, cause(err)
}

// admit gives a source of the input its layout, and makes it heed cancellation.
func (r *run) admit(src audio.Source) audio.Source {
	format := src.Format()
	if r.From.Known() {
		format.Layout, format.Mask = r.From, r.From.Mask()
	} else if named, ok := layout.Named(r.input.metadata.Load().Layout); ok && len(named.Speakers) == format.Channels {
		format.Layout = named
	}
	src = flow.Relabel(flow.Complete(src), format)
	return flow.Watch(src, func(audio.Block) error { return r.ctx.Err() })
}

func (s *stream) fileOptions() file.Options {
	return file.Options{Threads: s.threads, Log: s.log}
}

func (r *run) openPath(s *stream) error {
	info, err := os.Stat(r.Input)
	if err != nil {
		return cause(err)
	}
	if info.IsDir() {
		return r.openFolder(s)
	}
	r.input.files = []inputFile{{r.Input, info}}
	r.input.piped = !info.Mode().IsRegular()
	options := s.fileOptions()
	reader, err := file.Open(r.Input, options)
	if err != nil {
		return cause(err)
	}
	r.adopt(s, reader)
	if !r.input.piped {
		s.reopen = func() (audio.Source, error) { return r.openAgain(options) }
	}
	return nil
}

func (r *run) openAgain(options file.Options) (audio.Source, error) {
	if err := r.input.checkUnchanged(); err != nil {
		return nil, err
	}
	reader, err := file.Open(r.Input, options)
	if err != nil {
		return nil, cause(err)
	}
	return r.admit(reader), nil
}

func (r *run) openStdin(s *stream) error {
	stdin := r.Stdin
	r.input.piped = true
	if f, ok := stdin.(*os.File); ok {
		if info, err := f.Stat(); err == nil && info.Mode().IsRegular() {
			r.input.files, r.input.piped = []inputFile{{"", info}}, false
		}
	}
	if r.input.piped {
		stdin = interruptible(r.ctx, stdin)
	}
	reader, err := file.NewReader(stdin, s.fileOptions())
	if err != nil {
		return err
	}
	r.adopt(s, reader)
	return nil
}

// interruptible returns a reader of src that gives up when ctx ends, even if src
// is stalled. A read of src that is under way then is left to end by itself.
func interruptible(ctx context.Context, src io.Reader) io.Reader {
	r, w := io.Pipe()
	go func() {
		_, err := io.Copy(w, src)
		w.CloseWithError(err)
	}()
	context.AfterFunc(ctx, func() { w.CloseWithError(ctx.Err()) })
	return r
}

// adopt makes reader the source of s. It stays open to the end of the run, for
// the sake of its side information.
func (r *run) adopt(s *stream, reader *file.Reader) {
	r.atEnd(func() { reader.Close() })
	r.input.container = reader.Container()
	source := &fileSource{reader, r.input}
	source.publishMetadata()
	if r.input.hasChunk("chna") {
		r.input.notSpeakers = "described by ADM metadata"
	} else if r.input.metadata.Load().Layout == meta.Ambisonic || strings.EqualFold(filepath.Ext(r.Input), ".amb") {
		r.input.notSpeakers = "ambisonics"
	}
	s.Source = flow.KeepOpen(source)
}

type fileSource struct {
	*file.Reader
	input *input
}

func (f *fileSource) Read(dst audio.Block) (int, error) {
	n, err := f.Reader.Read(dst)
	if f.input.piped && errors.Is(err, io.EOF) {
		f.publishMetadata()
	}
	return n, err
}

func (f *fileSource) publishMetadata() {
	m := f.Metadata()
	f.input.metadata.Store(&m)
}

func (in *input) hasChunk(id string) bool {
	return slices.ContainsFunc(in.metadata.Load().Chunks(), func(c meta.Chunk) bool { return c.ID == id })
}

// checkUnchanged fails if something has written to the input since it was
// opened, as when it is still being copied into the catalogue.
func (in *input) checkUnchanged() error {
	for _, f := range in.files {
		if f.path == "" || !f.info.Mode().IsRegular() {
			continue
		}
		now, err := os.Stat(f.path)
		if err != nil || !os.SameFile(now, f.info) || now.Size() != f.info.Size() || !now.ModTime().Equal(f.info.ModTime()) {
			return errors.New("it changed while it was being read; run again when nothing is writing to it")
		}
	}
	return nil
}

// cause strips an error of the path that the system put in it, which the
// message gives already, or which is only a temporary's.
func cause(err error) error {
	switch e := err.(type) { //nolint:errorlint // a wrapped error has words of its own to keep
	case *fs.PathError:
		return e.Err
	case *os.LinkError:
		return e.Err
	}
	return err
}
