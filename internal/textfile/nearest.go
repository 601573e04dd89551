package textfile

import (
	"fmt"
	"strings"
)

// Nearest returns the candidate that word is most likely a misspelling of,
// or "" if none is close. Case does not count, and the first of equals wins.
func Nearest(word string, candidates []string) string {
	typed := []rune(strings.ToLower(word))
	best, least := "", len(typed)/3+2
	for _, c := range candidates {
		meant := []rune(strings.ToLower(c))
		if len(typed) > 2*len(meant)+2 {
			continue
		}
		d := editDistance(typed, meant)
		if d == max(len(typed), len(meant)) {
			continue // nothing in common
		}
		if isAffix(string(typed), string(meant)) || isAffix(string(meant), string(typed)) {
			d = min(d, 2)
		}
		if d < least {
			best, least = c, d
		}
	}
	return best
}

// Suggest returns the way out of an unknown word, to end an error with: the
// nearest candidate if there is one, or else all of them.
func Suggest(word string, candidates []string) string {
	if near := Nearest(word, candidates); near != "" {
		return fmt.Sprintf("did you mean %q?", near)
	}
	return "use one of " + strings.Join(candidates, ", ")
}

// isAffix reports whether part is an abbreviation of whole, or whole is part
// with something like a unit added.
func isAffix(part, whole string) bool {
	return len(part) >= 3 && (strings.HasPrefix(whole, part) || strings.HasSuffix(whole, part))
}

// editDistance counts insertions, deletions, substitutions and swaps of
// neighbours.
func editDistance(a, b []rune) int {
	older, old, row := make([]int, len(b)+1), make([]int, len(b)+1), make([]int, len(b)+1)
	for j := range row {
		row[j] = j
	}
	for i := range a {
		older, old, row = old, row, older
		row[0] = i + 1
		for j := range b {
			substitute := old[j]
			if a[i] != b[j] {
				substitute++
			}
			row[j+1] = min(substitute, old[j+1]+1, row[j]+1)
			if i > 0 && j > 0 && a[i] == b[j-1] && a[i-1] == b[j] {
				row[j+1] = min(row[j+1], older[j-1]+1)
			}
		}
	}
	return row[len(b)]
}
