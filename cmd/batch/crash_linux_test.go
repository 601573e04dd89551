package main

import (
	"bytes"
	"cmp"
	"crypto/sha256"
	"fmt"
	"io/fs"
	"maps"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/phasemill/phasemill/internal/atomicfile"
	"github.com/phasemill/phasemill/internal/journal"
)

const trialTracks = 30

// trial is a catalogue, with what an undisturbed run makes of it.
type trial struct {
	*testing.T
	dir     string
	want    map[string][sha256.Size]byte
	elapsed time.Duration
}

func newTrial(t *testing.T) *trial {
	r := &trial{T: t, dir: t.TempDir()}
	for i := range trialTracks {
		r.must(writeTone(filepath.Join(r.dir, "in", fmt.Sprintf("%d/%d.wav", i%3, i)), 2, 2000+i*i*50, 0.5))
	}
	start := time.Now()
	r.finish("undisturbed")
	r.elapsed = time.Since(start)
	if r.want, _ = r.outputs("undisturbed"); len(r.want) != trialTracks {
		t.Fatalf("%d outputs", len(r.want))
	}
	return r
}

func (r *trial) must(err error) {
	r.Helper()
	if err != nil {
		r.Fatal(err)
	}
}

func (r *trial) command(out string) *exec.Cmd {
	cmd := exec.Command("batch", "convert", "in", "-o", out, "--bits", "24", "--rate", "44100")
	cmd.Dir = r.dir
	return cmd
}

// finish runs to the end, and checks that the folder is as if undisturbed.
func (r *trial) finish(out string) string {
	r.Helper()
	text, err := r.command(out).CombinedOutput()
	if err != nil {
		r.Fatalf("%v\n%s", err, text)
	}
	if got, temporaries := r.outputs(out); r.want != nil && (!maps.Equal(got, r.want) || temporaries > 0) {
		r.Fatalf("%d outputs and %d temporaries\n%s", len(got), temporaries, text)
	}
	return string(text)
}

// outputs hashes the files under final names, all of which must be whole.
func (r *trial) outputs(out string) (sums map[string][sha256.Size]byte, temporaries int) {
	r.Helper()
	sums = map[string][sha256.Size]byte{}
	folder := os.DirFS(filepath.Join(r.dir, out))
	r.must(fs.WalkDir(folder, ".", func(name string, entry fs.DirEntry, err error) error {
		switch {
		case err != nil || entry.IsDir() || name == journal.FileName:
		case atomicfile.IsTemp(entry.Name()):
			temporaries++
		default:
			data, err := fs.ReadFile(folder, name)
			if sums[name] = sha256.Sum256(data); err != nil || r.want != nil && sums[name] != r.want[name] {
				return fmt.Errorf("%s is not whole (%w)", name, err)
			}
		}
		return nil
	}))
	return sums, temporaries
}

// TestKills kills runs at random moments, PHASEMILL_KILLS times.
func TestKills(t *testing.T) {
	kills, err := strconv.Atoi(cmp.Or(os.Getenv("PHASEMILL_KILLS"), "6"))
	r := newTrial(t)
	r.must(err)
	random := rand.New(rand.NewPCG(1, 2))
	for kills > 0 {
		cmd := r.command("out")
		r.must(cmd.Start())
		timer := time.AfterFunc(time.Duration(random.Int64N(int64(r.elapsed))), func() { _ = cmd.Process.Kill() })
		code := exitCode(cmd.Wait())
		timer.Stop()
		r.outputs("out")
		switch code {
		case -1:
			kills--
		case exitOK:
			r.finish("out")
			r.must(os.RemoveAll(filepath.Join(r.dir, "out")))
		default:
			t.Fatalf("a run after a kill ended with code %d", code)
		}
	}
	r.finish("out")
}

func TestASignalEndsTheRunCleanly(t *testing.T) {
	for _, signal := range []os.Signal{os.Interrupt, syscall.SIGTERM} {
		dir := t.TempDir()
		if err := writeTone(dir+"/a.wav", 2, 1<<19, 0.5); err != nil {
			t.Fatal(err)
		}
		wav, _ := os.ReadFile(dir + "/a.wav")
		cmd := exec.Command("batch", "convert", "-", "-o", dir+"/out/a.wav", "--json")
		var stdout bytes.Buffer
		cmd.Stdout = &stdout
		stdin, _ := cmd.StdinPipe()
		if err := cmd.Start(); err != nil {
			t.Fatal(err)
		}
		// This is more than a pipe holds, so the track is under way; the rest never comes.
		_, err := stdin.Write(wav[:len(wav)/2])
		if err = cmp.Or(err, cmd.Process.Signal(signal)); err != nil {
			t.Fatal(err)
		}
		code := exitCode(cmd.Wait())
		if left, _ := os.ReadDir(dir + "/out"); code != exitInterrupted || len(left) > 0 || !strings.Contains(stdout.String(), `"interrupted":true`) {
			t.Errorf("%v: code %d, left %v, printed %s", signal, code, left, &stdout)
		}
	}
}

func TestTwoRunsOnOneFolder(t *testing.T) {
	r := newTrial(t)
	other := r.command("out")
	r.must(other.Start())
	r.finish("out")
	r.must(other.Wait())
	if text := r.finish("out"); !strings.Contains(text, "0 done, 30 skipped") {
		t.Error(text)
	}
}

// TestFullDisk runs on a small tmpfs, in a mount namespace of its own.
func TestFullDisk(t *testing.T) {
	if exec.Command("unshare", "-rm", "mount", "-t", "tmpfs", "none", t.TempDir()).Run() != nil {
		t.Skip("this system lets no user mount a tmpfs")
	}
	r := newTrial(t)
	cmd := r.command("disk")
	const script = `mkdir disk && mount -t tmpfs -o size=1m none disk
		"$@"; echo "first $?"; cp -a disk full
		mount -o remount,size=16m disk; "$@"; echo "second $?"; cp -a disk freed`
	shell := exec.Command("unshare", append([]string{"-rm", "sh", "-c", script, "sh"}, cmd.Args...)...)
	shell.Dir = r.dir
	text, err := shell.CombinedOutput()
	r.must(err)
	for _, want := range []string{"first 1", "no space left", "second 0", "skipped"} {
		if !bytes.Contains(text, []byte(want)) {
			t.Errorf("no %q in:\n%s", want, text)
		}
	}
	for out, complete := range map[string]bool{"full": false, "freed": true} {
		if got, temporaries := r.outputs(out); (len(got) == trialTracks) != complete || temporaries > 0 {
			t.Errorf("%s: %d outputs and %d temporaries", out, len(got), temporaries)
		}
	}
}
