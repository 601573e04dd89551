package file

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"strconv"
	"strings"

	"github.com/phasemill/phasemill/internal/audio"
	"github.com/phasemill/phasemill/internal/audio/aiff"
	"github.com/phasemill/phasemill/internal/audio/flac"
	"github.com/phasemill/phasemill/internal/audio/iff"
	"github.com/phasemill/phasemill/internal/audio/meta"
	"github.com/phasemill/phasemill/internal/audio/wav"
)

const (
	flacMagic     = "fLaC"
	flacInfoBytes = 42 // the magic and STREAMINFO
	lastBlockFlag = 0x80
	// The application blocks in which the flac program keeps outlines.
	riffApplication, aiffApplication = "riff", "aiff"
	sideInfoPrefix                   = meta.OwnID + meta.SideInfoHeader
)

// isFLAC also accepts a stream that starts at a frame.
func isFLAC(head []byte) bool {
	if len(head) > 0 && head[0] == 0xFF {
		_, err := flac.ReadInfo(bytes.NewReader(head))
		return err == nil
	}
	return bytes.HasPrefix(head, []byte(flacMagic))
}

// flacReader reads the metadata blocks itself, and gives the codec only the
// audio, so that side information can stay in the file.
type flacReader struct {
	audio.Source
	format audio.Format
	meta   meta.Metadata

	outlines map[string][]byte // by application
	side     joined
}

func (r *flacReader) Format() audio.Format    { return r.format }
func (r *flacReader) Metadata() meta.Metadata { return r.meta }
func (r *flacReader) Description() string     { return fmt.Sprintf("FLAC, %d-bit", r.format.Encoding.Bits) }

func (o opener) openFLAC(in *iff.Input) (*flacReader, error) {
	r := &flacReader{outlines: make(map[string][]byte)}
	head := bytes.Clone(in.Peek(flacInfoBytes))
	var err error
	if r.format, err = flac.ReadInfo(bytes.NewReader(head)); err != nil {
		return nil, err
	}
	var stream io.Reader = in
	if bytes.HasPrefix(head, []byte(flacMagic)) {
		if err := r.readBlocks(in, o.headerOnly); err != nil {
			return nil, err
		}
		head[len(flacMagic)] |= lastBlockFlag
		stream = io.MultiReader(bytes.NewReader(head), in)
	}
	r.interpretBlocks(o)
	if o.headerOnly {
		r.Source = audio.FromBlock(r.format, nil)
		return r, nil
	}
	r.readTrailer(in.File(), o)
	r.Source, err = flac.NewDecoder(stream, o.Threads)
	return r, err
}

func (r *flacReader) readBlocks(in *iff.Input, headerOnly bool) error {
	const smallBytes = 4096
	if err := in.Skip(int64(len(flacMagic))); err != nil {
		return err
	}
	var budget meta.Budget
	for last := false; !last; {
		header, err := in.Take(4)
		if err != nil {
			return err
		}
		last = header[0]&lastBlockFlag != 0
		c := meta.Chunk{Family: meta.FLAC, ID: meta.BlockID(header[0] &^ lastBlockFlag)}
		size := int64(binary.BigEndian.Uint32(header) & flac.MaxBlockBytes)
		isSideInfo := c.BlockType() == meta.BlockApplication && string(in.Peek(min(int(size), len(sideInfoPrefix)))) == sideInfoPrefix
		held := size
		if isSideInfo && in.File() != nil {
			held = 0
		}
		switch err = budget.Spend(held); {
		case err != nil:
		case header[0] == 0xFF:
			err = errors.New("the metadata is damaged: its last block is not marked; copy or export the file again")
		case isSideInfo:
			err = r.side.add(in, size)
		case !c.IsMetadata() || headerOnly && size > smallBytes && c.BlockType() != meta.BlockComments:
			err = in.Skip(size)
		default:
			c.Data, err = in.Take(size)
			r.addBlock(c)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

func (r *flacReader) addBlock(c meta.Chunk) {
	if c.BlockType() == meta.BlockApplication && len(c.Data) >= 4 {
		switch application, body := string(c.Data[:4]), c.Data[4:]; application {
		case riffApplication, aiffApplication:
			r.outlines[application] = append(r.outlines[application], body...)
			return
		case meta.OwnID:
			c.ID, c.Data = meta.OwnID, body
		}
	}
	r.meta.Add(c)
}

// interpretBlocks takes out of the blocks what is not plain metadata.
func (r *flacReader) interpretBlocks(o opener) {
	if len(r.side) > 0 {
		r.meta.SetSideInfo(r.side.reader())
	}
	if format := r.readOutline(riffApplication, wav.Envelope{}, o); wav.IsPlain(format) && r.format.Channels <= 2 {
		r.format.Mask = 0 // so that the WAV file gets its plain header back
	}
	r.readOutline(aiffApplication, aiff.Envelope{}, o)
	if text, ok := r.meta.TakeTag(meta.MaskKey); ok {
		mask, err := strconv.ParseUint(strings.TrimPrefix(strings.ToLower(strings.TrimSpace(text)), "0x"), 16, 32)
		if err != nil {
			o.Log.Warn(fmt.Sprintf("the channel mask %q cannot be read, so the layout is not known", text))
			mask = 0
		}
		r.format.Mask = uint32(mask) & wav.SpeakerBits
	}
}

func (r *flacReader) readOutline(application string, e iff.Envelope, o opener) (format []byte) {
	outline, ok := r.outlines[application]
	if ok {
		if format, ok = e.Dialect().ReadOutline(outline, &r.meta); !ok {
			o.Log.Warn(fmt.Sprintf("the chunks stored in its %q blocks are damaged, and are not kept", application))
		}
	}
	return format
}

// readTrailer looks for the tags that some programs put after the last frame.
func (r *flacReader) readTrailer(file *io.SectionReader, o opener) {
	const apeFooterBytes = 32
	var tail [apeFooterBytes + meta.ID3v1Bytes]byte
	if file == nil || file.Size() < int64(len(tail)) {
		return
	}
	if _, err := file.ReadAt(tail[:], file.Size()-int64(len(tail))); err != nil {
		return // the decoder will meet the same failure
	}
	r.meta.AddID3v1(tail[apeFooterBytes:])
	if bytes.Contains(tail[:], []byte("APETAGEX")) {
		o.Log.Warn("the APE tag after the audio is not kept")
	}
}

// joined reads the side information in several blocks as one.
type joined []*io.SectionReader

func (j *joined) add(in *iff.Input, blockBytes int64) error {
	if err := in.Skip(int64(len(sideInfoPrefix))); err != nil {
		return err
	}
	part, err := in.Section(blockBytes - int64(len(sideInfoPrefix)))
	*j = append(*j, part)
	return err
}

func (j joined) reader() *io.SectionReader {
	var size int64
	for _, part := range j {
		size += part.Size()
	}
	return io.NewSectionReader(j, 0, size)
}

func (j joined) ReadAt(p []byte, offset int64) (int, error) {
	done := 0
	for _, part := range j {
		if want := min(int64(len(p)-done), part.Size()-offset); want > 0 {
			n, err := part.ReadAt(p[done:][:want], offset)
			if done += n; int64(n) < want {
				return done, err
			}
		}
		offset = max(offset-part.Size(), 0)
	}
	if done < len(p) {
		return done, io.EOF
	}
	return done, nil
}
