package ffmpeg

import (
	"bytes"
	"fmt"
	"io"
	"os"

	"github.com/phasemill/phasemill/internal/audio/pcm"
)

// Sizes in an Ogg page, whose header ends with a count of segment sizes.
const (
	oggHeaderBytes  = 27
	oggMaxPageBytes = oggHeaderBytes + 255 + 255*255
)

// checkOggEnd looks for a cut, which ffmpeg does not notice: an Ogg file states
// its length only on its last page.
func (d *Decoder) checkOggEnd() error {
	f, err := os.Open(d.path)
	if err != nil {
		return err
	}
	defer f.Close()
	size, err := f.Seek(0, io.SeekEnd)
	if err != nil {
		return err
	}
	tail := make([]byte, min(size, oggMaxPageBytes))
	if _, err := f.ReadAt(tail, size-int64(len(tail))); err != nil {
		return err
	}
	whole, final := lastOggPage(tail)
	if !whole {
		return fmt.Errorf("%w: it ends inside a page; copy or export it again", pcm.ErrTruncated)
	}
	if !final { // as a recording of a live stream also ends
		d.log.Warn("the stream has no end mark, so it may have been cut short")
	}
	return nil
}

// lastOggPage reports whether the last page in tail is all there, and marks the end of its stream.
func lastOggPage(tail []byte) (whole, final bool) {
	const endOfStream = 0x04
	page := tail[max(bytes.LastIndex(tail, []byte("OggS\x00")), 0):]
	if len(page) < oggHeaderBytes {
		return false, false
	}
	size := oggHeaderBytes + int(page[oggHeaderBytes-1])
	for _, segmentBytes := range page[oggHeaderBytes:min(size, len(page))] {
		size += int(segmentBytes)
	}
	return size <= len(page), page[5]&endOfStream != 0
}
