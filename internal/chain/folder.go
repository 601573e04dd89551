package chain

import (
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/phasemill/phasemill/internal/audio"
	"github.com/phasemill/phasemill/internal/audio/file"
	"github.com/phasemill/phasemill/internal/flow"
	"github.com/phasemill/phasemill/internal/master"
)

// FolderFiles returns, in name order, the files of a folder that are its members.
func FolderFiles(dir string) ([]string, error) {
	entries, err := os.ReadDir(dir)
	if err != nil {
		return nil, cause(err)
	}
	var paths []string
	for _, e := range entries {
		if e.Type()&^os.ModeSymlink == 0 && !strings.HasPrefix(e.Name(), ".") && file.LooksLikeAudio(e.Name()) {
			paths = append(paths, filepath.Join(dir, e.Name()))
		}
	}
	switch {
	case len(paths) == 0:
		return nil, errors.New("the folder holds no audio files")
	case len(paths) > audio.MaxChannels:
		return nil, fmt.Errorf("the folder holds %d audio files, and the limit is %d; mix some of them together", len(paths), audio.MaxChannels)
	}
	return paths, nil
}

// openFolder makes s one stream of all the files in the input folder.
func (r *run) openFolder(s *stream) error {
	if !r.TakesFolder() {
		return errors.New("it is a folder, and this recipe takes one file at a time")
	}
	paths, err := FolderFiles(r.Input)
	if err != nil {
		return err
	}
	folder := new(stack)
	r.atEnd(func() { folder.Close() })
	for _, path := range paths {
		if err := r.openMember(s, folder, path); err != nil {
			return fmt.Errorf("%s: %w", filepath.Base(path), cause(err))
		}
	}
	if err := checkMembers(s.members); err != nil {
		return err
	}
	if err := folder.unify(s); err != nil {
		return err
	}
	s.Source = flow.KeepOpen(folder)
	return nil
}

func (r *run) openMember(s *stream, folder *stack, path string) error {
	info, err := os.Stat(path)
	if err != nil {
		return err
	}
	reader, err := file.Open(path, file.Options{Log: s.log})
	if err != nil {
		return err
	}
	if len(folder.parts) == 0 {
		r.input.container = reader.Container()
	}
	name := filepath.Base(path)
	folder.parts = append(folder.parts, part{Source: flow.Complete(reader), name: name})
	r.input.files = append(r.input.files, inputFile{path, info})
	s.members = append(s.members, Member{strings.TrimSuffix(name, filepath.Ext(name)), reader.Format().Channels})
	return nil
}

// checkMembers makes sure that each name can be a file of its own in a folder,
// on any file system. Names may have come from a stranger's side information.
func checkMembers(members []Member) error {
	for i, m := range members {
		if !filepath.IsLocal(m.Name) || strings.ContainsAny(m.Name, "/\\\x00") {
			return fmt.Errorf("%q cannot be the name of a file", m.Name)
		}
		if slices.ContainsFunc(members[:i], func(other Member) bool { return strings.EqualFold(other.Name, m.Name) }) {
			return fmt.Errorf("two sources are called %q; rename one", m.Name)
		}
	}
	return nil
}

// stack plays several streams side by side, until the longest ends.
type stack struct {
	parts  []part
	format audio.Format
}

type part struct {
	audio.Source
	name string
}

// unify brings the parts to the highest of their rates, and sets the format.
func (k *stack) unify(s *stream) error {
	f := &k.format
	for _, p := range k.parts {
		own := p.Format()
		f.RateHz, f.Channels = max(f.RateHz, own.RateHz), f.Channels+own.Channels
		f.Encoding = audio.Encoding{Bits: max(f.Encoding.Bits, own.Encoding.Bits), Float: f.Encoding.Float || own.Encoding.Float}
	}
	if f.Channels > flow.MaxChannels {
		return fmt.Errorf("its files have %d channels in all, and the limit is %d", f.Channels, flow.MaxChannels)
	}
	for i, p := range k.parts {
		if own := p.Format().RateHz; own != f.RateHz {
			resampled, err := master.Resample(p.Source, f.RateHz, 1)
			if err != nil {
				return fmt.Errorf("%s: %w", p.name, err)
			}
			s.log.Warn(fmt.Sprintf("%s was resampled from %d to %d Hz, the rate of other files in the folder", p.name, own, f.RateHz))
			k.parts[i].Source, s.touched = resampled, true
		}
		if frames := k.parts[i].Format().Frames; frames == audio.UnknownLength || f.Frames == audio.UnknownLength {
			f.Frames = audio.UnknownLength
		} else {
			f.Frames = max(f.Frames, frames)
		}
	}
	return nil
}

func (k *stack) Format() audio.Format { return k.format }

func (k *stack) Read(dst audio.Block) (int, error) {
	longest := 0
	for _, p := range k.parts {
		channels := p.Format().Channels
		n, err := audio.Fill(dst[:channels], p.Source)
		if err != nil {
			return 0, fmt.Errorf("%s: %w", p.name, err)
		}
		longest, dst = max(longest, n), dst[channels:]
	}
	if longest == 0 {
		return 0, io.EOF
	}
	return longest, nil
}

func (k *stack) Close() (err error) {
	for _, p := range k.parts {
		err = errors.Join(err, p.Close())
	}
	return err
}
