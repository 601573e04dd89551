// Package textfile is the one place that reads text that users type: lists,
// matrices, recipes, scenes and loudspeaker files. It takes them as editors
// and spreadsheets save them, and its errors name the file and the line.
package textfile

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"io"
	"os"
	"strings"
	"unicode/utf16"
	"unicode/utf8"
)

const (
	maxTextBytes  = 4 << 20
	maxNamesBytes = 256 << 20 // a few million paths
)

// Read returns a file's text as UTF-8, without a byte-order mark and with
// "\n" between lines. It takes UTF-8, UTF-16 and UTF-32. A legacy code page is
// an error, because nothing in the file says which one it is.
func Read(path string) (string, error) {
	data, err := readBounded(path, maxTextBytes)
	if err != nil {
		return "", err
	}
	return Decode(path, data)
}

// ReadNames is Read for a list of file names, which need not be UTF-8: such
// bytes are kept as they are.
func ReadNames(path string) (string, error) {
	data, err := readBounded(path, maxNamesBytes)
	if err != nil {
		return "", err
	}
	return normalise(path, data)
}

// Decode is Read for a file already in memory. Errors call it name.
func Decode(name string, data []byte) (string, error) {
	text, err := normalise(name, data)
	if err != nil || utf8.ValidString(text) {
		return text, err
	}
	line := 1
	for l := range strings.Lines(text) {
		if !utf8.ValidString(l) {
			break
		}
		line++
	}
	return "", fmt.Errorf("%s:%d: this line is in a legacy code page; save the file as UTF-8", name, line)
}

func readBounded(path string, limit int64) ([]byte, error) {
	f, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer f.Close()
	data, err := io.ReadAll(io.LimitReader(f, limit+1))
	if err != nil {
		return nil, err
	}
	if int64(len(data)) > limit {
		return nil, fmt.Errorf("%s: larger than %d MiB; check that this is the text file you meant", path, limit>>20)
	}
	return data, nil
}

var lineEnds = strings.NewReplacer("\r\n", "\n", "\r", "\n")

func normalise(name string, data []byte) (string, error) {
	enc := detect(data)
	if len(data)%enc.unitBytes != 0 {
		return "", fmt.Errorf("%s: not text, or UTF-%d that is cut short; save it as UTF-8 text", name, 8*enc.unitBytes)
	}
	text := lineEnds.Replace(enc.decode(data))
	if strings.ContainsRune(text, 0) {
		return "", fmt.Errorf("%s: not a text file; save it as plain UTF-8 text", name)
	}
	// Joining files leaves byte-order marks at the start of later lines too.
	return strings.ReplaceAll(strings.TrimLeft(text, "\ufeff"), "\n\ufeff", "\n"), nil
}

// encoding is one of the Unicode encoding forms.
type encoding struct {
	unitBytes int
	order     binary.ByteOrder
}

// wideEncodings has UTF-32 first, as its marks and line ends contain UTF-16's.
var wideEncodings = []encoding{
	{4, binary.LittleEndian}, {4, binary.BigEndian},
	{2, binary.LittleEndian}, {2, binary.BigEndian},
}

// detect goes by the byte-order mark. Without one, a zero byte shows that the
// text is wide, and the encoding that finds most ASCII in it is the right one.
func detect(data []byte) encoding {
	for _, enc := range wideEncodings {
		if len(data) >= enc.unitBytes && enc.unit(data) == 0xFEFF {
			return enc
		}
	}
	best, mostBytes := encoding{unitBytes: 1}, len(data)/8
	if bytes.IndexByte(data, 0) < 0 {
		return best
	}
	for _, enc := range wideEncodings {
		if n := enc.asciiBytes(data); n > mostBytes {
			best, mostBytes = enc, n
		}
	}
	return best
}

func (e encoding) unit(data []byte) uint32 {
	if e.unitBytes == 2 {
		return uint32(e.order.Uint16(data))
	}
	return e.order.Uint32(data)
}

// asciiBytes returns how many bytes of data are ASCII text in this encoding.
func (e encoding) asciiBytes(data []byte) int {
	n := 0
	for ; len(data) >= e.unitBytes; data = data[e.unitBytes:] {
		if u := e.unit(data); u >= '\t' && u < utf8.RuneSelf {
			n += e.unitBytes
		}
	}
	return n
}

func (e encoding) decode(data []byte) string {
	if e.unitBytes == 1 {
		return string(data)
	}
	var text strings.Builder
	for ; len(data) > 0; data = data[e.unitBytes:] {
		r := rune(e.unit(data))
		if e.unitBytes == 2 && utf16.IsSurrogate(r) && len(data) >= 4 {
			if pair := utf16.DecodeRune(r, rune(e.unit(data[2:]))); pair != utf8.RuneError {
				r, data = pair, data[2:]
			}
		}
		text.WriteRune(r)
	}
	return text.String()
}
