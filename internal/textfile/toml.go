package textfile

import (
	"errors"
	"fmt"
	"reflect"
	"regexp"
	"slices"
	"strings"

	"github.com/pelletier/go-toml/v2"
)

// ReadTOML is Read followed by DecodeTOML.
func ReadTOML[T any](path string, newestVersion int) (T, error) {
	text, err := Read(path)
	if err != nil {
		var zero T
		return zero, err
	}
	return DecodeTOML[T](path, text, newestVersion)
}

// DecodeTOML decodes text into a struct with toml tags. A key that T lacks is
// an error, and an integer will do for a float. Errors begin "name:line:".
//
// The top-level key "version", which T must have, is checked first, so that a
// newer file is called that and not blamed for its new keys.
func DecodeTOML[T any](name, text string, newestVersion int) (T, error) {
	var value, zero T
	var head struct {
		Version int `toml:"version"`
	}
	if err := toml.Unmarshal([]byte(text), &head); err != nil {
		return zero, explain(name, text, reflect.TypeOf(head), err)
	}
	switch {
	case head.Version > newestVersion:
		return zero, fmt.Errorf("%s: this file is version %d, and this release reads up to version %d; upgrade Phasemill",
			name, head.Version, newestVersion)
	case head.Version < 0:
		return zero, fmt.Errorf("%s: there is no version %d; write version = %d", name, head.Version, newestVersion)
	}
	if err := toml.NewDecoder(strings.NewReader(text)).DisallowUnknownFields().Decode(&value); err != nil {
		return zero, explain(name, text, reflect.TypeFor[T](), err)
	}
	return value, nil
}

// explain restates the decoder's error in the file's terms rather than Go's.
func explain(name, text string, root reflect.Type, err error) error {
	if strict, ok := errors.AsType[*toml.StrictMissingError](err); ok {
		first := &strict.Errors[0]
		line, _ := first.Position()
		return fmt.Errorf("%s:%d: %s", name, line, unknownKey(root, first.Key(), lineAt(text, line)))
	}
	decode, ok := errors.AsType[*toml.DecodeError](err)
	if !ok {
		return fmt.Errorf("%s: %w", name, err)
	}
	line, column := decode.Position()
	source := lineAt(text, line)
	cause := strings.TrimPrefix(decode.Error(), "toml: ")
	if want, rest := follow(root, decode.Key()); len(decode.Key()) > 0 && len(rest) == 0 && strings.HasPrefix(cause, "cannot ") {
		cause = wrongType(want, decode.Key(), source[:max(0, min(column-1, len(source)))])
	}
	return fmt.Errorf("%s:%d: %s%s", name, line, cause, syntaxHint(source))
}

func lineAt(text string, line int) string {
	if lines := strings.Split(text, "\n"); line >= 1 && line <= len(lines) {
		return lines[line-1]
	}
	return ""
}

// unknownKey names the part of key that root lacks. The decoder leaves inline
// tables out of key, so on a line with one the tables below count too.
func unknownKey(root reflect.Type, key []string, source string) string {
	table, rest := follow(root, key)
	if len(rest) == 0 {
		return fmt.Sprintf("unknown key %q", strings.Join(key, "."))
	}
	fields := fieldsOf(table)
	if before, _, _ := strings.Cut(source, rest[0]); strings.Contains(before, "{") {
		fields = fieldsBelow(table, maxInlineDepth)
	}
	keys := make([]string, len(fields))
	for i, f := range fields {
		keys[i] = keyOf(f)
	}
	return fmt.Sprintf("unknown key %q; %s", rest[0], Suggest(rest[0], keys))
}

var inlineKey = regexp.MustCompile(`[{,]\s*([\w-]+)\s*=\s*$`)

// wrongType says what key's value should be. before is the line up to the
// value, which gives the key where that is inside an inline table.
func wrongType(want reflect.Type, key []string, before string) string {
	if m := inlineKey.FindStringSubmatch(before); m != nil {
		if t, ok := typeOfKey(fieldsBelow(want, maxInlineDepth), m[1]); ok {
			want, key = t, append(slices.Clone(key), m[1])
		}
	}
	return fmt.Sprintf("%q must be %s", key[len(key)-1], describe(want, key))
}

// follow walks key down from t as far as it can. It returns the type reached,
// which is a table's if some of key is left, and what is left.
func follow(t reflect.Type, key []string) (reflect.Type, []string) {
	for ; len(key) > 0; key = key[1:] {
		t = element(t)
		if t.Kind() == reflect.Map {
			t = t.Elem()
			continue
		}
		field, ok := typeOfKey(fieldsOf(t), key[0])
		if !ok {
			break
		}
		t = field
	}
	return t, key
}

// element strips pointers and lists, which a key does not spell out.
func element(t reflect.Type) reflect.Type {
	for t.Kind() == reflect.Pointer || t.Kind() == reflect.Slice || t.Kind() == reflect.Array {
		t = t.Elem()
	}
	return t
}

func typeOfKey(fields []reflect.StructField, key string) (reflect.Type, bool) {
	for _, f := range fields {
		if strings.EqualFold(keyOf(f), key) {
			return f.Type, true
		}
	}
	return nil, false
}

// fieldsOf returns the fields that a table of type t can set.
func fieldsOf(t reflect.Type) []reflect.StructField {
	if t.Kind() != reflect.Struct {
		return nil
	}
	return slices.DeleteFunc(reflect.VisibleFields(t), func(f reflect.StructField) bool { return keyOf(f) == "" })
}

const maxInlineDepth = 4

// fieldsBelow returns the fields of t and of the tables within it.
func fieldsBelow(t reflect.Type, depth int) []reflect.StructField {
	if depth == 0 {
		return nil
	}
	if t = element(t); t.Kind() == reflect.Map {
		return fieldsBelow(t.Elem(), depth-1)
	}
	all := fieldsOf(t)
	for _, f := range fieldsOf(t) {
		all = append(all, fieldsBelow(f.Type, depth-1)...)
	}
	return all
}

// keyOf returns the key that sets f, or "" if none does.
func keyOf(f reflect.StructField) string {
	tag, _, _ := strings.Cut(f.Tag.Get("toml"), ",")
	switch {
	case tag == "-" || !f.IsExported():
		return ""
	case tag == "" && !f.Anonymous:
		return strings.ToLower(f.Name)
	}
	return tag
}

// describe says how to write a value of type t for key.
func describe(t reflect.Type, key []string) string {
	switch t.Kind() {
	case reflect.Pointer:
		return describe(t.Elem(), key)
	case reflect.String:
		return "text in quotes"
	case reflect.Bool:
		return "true or false, without quotes"
	case reflect.Float32, reflect.Float64:
		return "a number, without quotes or a unit"
	case reflect.Struct, reflect.Map:
		return "a table, headed [" + strings.Join(key, ".") + "]"
	case reflect.Slice, reflect.Array:
		if element(t).Kind() == reflect.Struct {
			return "a list of tables, each headed [[" + strings.Join(key, ".") + "]]"
		}
		return "a list in square brackets, each item " + describe(t.Elem(), key)
	}
	return "a whole number, without quotes or a unit"
}

// syntaxHint names what word processors and Windows paths do to a line.
func syntaxHint(l string) string {
	switch {
	case strings.ContainsAny(l, "“”‘’„"):
		return `; use straight quotes (")`
	case strings.ContainsAny(l, "−–"):
		return "; use a plain hyphen (-) as the minus sign"
	case strings.ContainsRune(l, '\u00a0'):
		return "; replace the no-break space with a plain one"
	case strings.Contains(l, `\`):
		return `; put a path with backslashes in single quotes, as in 'C:\masters'`
	}
	return ""
}
