package plan

import (
	"os"
	"path/filepath"
	"slices"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/cases"
	"golang.org/x/text/unicode/norm"
)

const separator = string(filepath.Separator)

// Absolute returns path from the root, or unchanged if the working folder is gone.
func Absolute(path string) string {
	if abs, err := filepath.Abs(path); err == nil {
		return abs
	}
	return path
}

// RealPath returns path from the root and free of links, as far as it exists.
func RealPath(path string) string {
	if !filepath.IsAbs(path) {
		// Abs would apply ".." to the shell's name for the folder, links and all.
		if dir, err := os.Getwd(); err == nil && strings.HasPrefix(path, "..") {
			path = filepath.Join(RealPath(dir), path)
		}
		path = Absolute(path)
	}
	if resolved, err := filepath.EvalSymlinks(path); err == nil {
		return resolved
	}
	if parent := filepath.Dir(path); parent != path {
		return filepath.Join(RealPath(parent), filepath.Base(path))
	}
	return path
}

// ResolveDots makes path safe to clean: "link/.." is not the folder that holds
// the link.
func ResolveDots(path string) string {
	if slices.Contains(strings.Split(filepath.ToSlash(path), "/"), "..") {
		dir, base := filepath.Split(path)
		if base == ".." {
			dir, base = path, ""
		}
		if resolved, err := filepath.EvalSymlinks(dir); err == nil {
			return filepath.Join(resolved, base)
		}
	}
	return path
}

// notStdio keeps a file that is called "-" from being taken for a stream.
func notStdio(path string) string {
	if path == Stdio {
		return "." + separator + path
	}
	return path
}

// Within reports whether path is dir or lies under it. Both are clean.
func Within(path, dir string) bool {
	rest, ok := strings.CutPrefix(path, dir)
	return ok && (rest == "" || strings.HasPrefix(rest, separator) || strings.HasSuffix(dir, separator))
}

// fold maps names to one key if any common file system takes them for one file.
func fold(name string) string {
	if !strings.ContainsFunc(name, func(r rune) bool { return r >= utf8.RuneSelf }) {
		return strings.ToLower(name)
	}
	return norm.NFD.String(cases.Fold().String(norm.NFD.String(name)))
}
