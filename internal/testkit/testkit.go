// Package testkit holds what the tests of several packages share.
package testkit

import (
	"os"
	"os/exec"
	"path/filepath"
	"testing"
)

// Shared returns a path under PHASEMILL_TESTDATA, the folder of recordings and
// format samples that is kept outside the repository. It skips the test if
// that is unset.
func Shared(t testing.TB, elem ...string) string {
	t.Helper()
	root := os.Getenv("PHASEMILL_TESTDATA")
	if root == "" {
		t.Skip("PHASEMILL_TESTDATA is not set, so there are no recordings to test with")
	}
	return filepath.Join(append([]string{root}, elem...)...)
}

// Tool returns the path of a program that the test compares against.
func Tool(t testing.TB, name string) string {
	t.Helper()
	path, err := exec.LookPath(name)
	if err != nil {
		Missing(t, name+" is not installed")
	}
	return path
}

// Missing ends a test that this machine cannot run: a skip on a user's
// machine, and a failure in CI, which installs everything.
func Missing(t testing.TB, why string) {
	t.Helper()
	if os.Getenv("CI") != "" {
		t.Fatal(why)
	}
	t.Skip(why)
}
