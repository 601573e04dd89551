package plan

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
)

// maxConflicts is how many are spelt out. A wrong flag can cause one per track.
const maxConflicts = 10

// Claims finds the outputs that would land on an input or on each other.
type Claims struct {
	inputs    map[identity]string // to its path
	outputs   map[string]claim    // by folded real path
	folders   map[string]claim    // those on the way to an output, likewise
	realDirs  map[string]string
	conflicts []string
}

type claim struct{ input, output string }

// NewClaims returns an empty set of claims.
func NewClaims() *Claims {
	return &Claims{
		inputs: map[identity]string{}, outputs: map[string]claim{},
		folders: map[string]claim{}, realDirs: map[string]string{},
	}
}

// Protect marks a file or folder that the run reads. All come before any Claim.
func (c *Claims) Protect(path string, info fs.FileInfo) { c.inputs[identify(path, info)] = path }

// Guard returns an error if path is something that the run reads, by whatever
// name or link. It is safe for concurrent use once all is protected.
func (c *Claims) Guard(path string) error {
	if info, err := os.Stat(path); err == nil {
		if input, ok := c.inputs[identify(path, info)]; ok {
			return fmt.Errorf("%s: this would write to the input %s, and inputs are never changed; choose another output", path, input)
		}
	}
	return nil
}

// Claim reserves output for what is made of input, and guards it.
func (c *Claims) Claim(input, output string) {
	if err := c.Guard(output); err != nil {
		c.conflicts = append(c.conflicts, err.Error())
	} else {
		c.Reclaim(input, output)
	}
}

// Reclaim is Claim for a file that an earlier run made. Most of those will not
// be written again, so it leaves Guard to whoever does write.
func (c *Claims) Reclaim(input, output string) {
	dir := filepath.Dir(output)
	key := filepath.Join(c.enter(dir, claim{input, output}), fold(filepath.Base(output)))
	if other, ok := c.outputs[key]; ok {
		c.collide(other, claim{input, output})
	} else if other, ok := c.folders[key]; ok {
		c.obstruct(claim{input, output}, other)
	}
	c.outputs[key] = claim{input, output}
}

// enter reserves dir and the folders above it, and returns its key.
func (c *Claims) enter(dir string, by claim) string {
	key, ok := c.realDirs[dir]
	if ok {
		return key
	}
	key = fold(RealPath(dir))
	c.realDirs[dir] = key
	if err := c.Guard(dir); err != nil {
		c.conflicts = append(c.conflicts, err.Error())
	}
	for d := key; d != filepath.Dir(d); d = filepath.Dir(d) {
		if other, ok := c.outputs[d]; ok {
			c.obstruct(other, by)
		}
		c.folders[d] = by
	}
	return key
}

func (c *Claims) collide(a, b claim) {
	text := fmt.Sprintf("%s and %s would both be written to %s", a.input, b.input, a.output)
	if a.input == b.input {
		text = fmt.Sprintf("two outputs of %s would both be written to %s", a.input, a.output)
	}
	if a.output != b.output {
		text += fmt.Sprintf(" (some disks take %s for the same name)", b.output)
	}
	c.conflicts = append(c.conflicts, text+"; rename one, or give them different output folders")
}

func (c *Claims) obstruct(file, below claim) {
	c.conflicts = append(c.conflicts, fmt.Sprintf("%s would be written to %s, where %s needs a folder; rename one",
		file.input, file.output, below.input))
}

// Settle ends the claiming, and returns the conflicts as one error for each.
func (c *Claims) Settle() error {
	c.outputs, c.folders, c.realDirs = nil, nil, nil
	var errs []error
	for i, text := range c.conflicts {
		if i == maxConflicts {
			errs = append(errs, fmt.Errorf("and %d more such conflicts", len(c.conflicts)-i))
			break
		}
		errs = append(errs, errors.New(text))
	}
	return errors.Join(errs...)
}
