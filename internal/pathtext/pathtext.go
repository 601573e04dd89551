// Package pathtext carries file names, which are any bytes, through places that
// take only text: JSON and terminals.
package pathtext

import (
	"fmt"
	"net/url"
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"
)

// Path is a file name that survives JSON. Its text is the name with "%" and
// each byte that is not UTF-8 written as %XX.
type Path string

// MarshalText implements encoding.TextMarshaler.
func (p Path) MarshalText() ([]byte, error) {
	text := make([]byte, 0, len(p))
	for rest := string(p); rest != ""; {
		r, size := utf8.DecodeRuneInString(rest)
		if r == '%' || r == utf8.RuneError && size == 1 {
			text = fmt.Appendf(text, "%%%02X", rest[0])
		} else {
			text = append(text, rest[:size]...)
		}
		rest = rest[size:]
	}
	return text, nil
}

// UnmarshalText implements encoding.TextUnmarshaler.
func (p *Path) UnmarshalText(text []byte) error {
	name, err := url.PathUnescape(string(text))
	*p = Path(name)
	return err
}

// Printable returns s as one line that a terminal shows and does not obey.
// Control characters, overrides of the writing direction and bytes that are not
// UTF-8 become escapes such as \x1b.
func Printable(s string) string {
	var text strings.Builder
	for s != "" {
		r, size := utf8.DecodeRuneInString(s)
		if r == utf8.RuneError && size == 1 || unicode.In(r, unicode.Cc, unicode.Bidi_Control, unicode.Zl, unicode.Zp) {
			text.WriteString(strings.Trim(strconv.Quote(s[:size]), `"`))
		} else {
			text.WriteString(s[:size])
		}
		s = s[size:]
	}
	return text.String()
}
