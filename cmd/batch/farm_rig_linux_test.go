package main

import (
	"bytes"
	"context"
	"crypto/sha256"
	"encoding/json"
	"fmt"
	"io/fs"
	"maps"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/phasemill/phasemill/internal/atomicfile"
	"github.com/phasemill/phasemill/internal/journal"
)

// rigPatience bounds every wait. Only a test that is failing uses it up.
const rigPatience = 2 * time.Minute

// farmRig is a farm of real processes on loopback. Commands run in its storage.
type farmRig struct {
	testing.TB
	dir, storage string
	url          string
	env          []string // for the processes that are started from now on
	patience     time.Duration
}

func newFarmRig(t testing.TB) *farmRig {
	r := &farmRig{TB: t, dir: t.TempDir(), patience: rigPatience}
	r.storage = filepath.Join(r.dir, "storage")
	r.must(os.Mkdir(r.storage, 0o777))
	return r
}

func (r *farmRig) must(err error) {
	r.Helper()
	if err != nil {
		r.Fatal(err)
	}
}

func (r *farmRig) path(name string) string { return filepath.Join(r.storage, name) }

func (r *farmRig) write(name, text string) {
	r.Helper()
	r.must(os.MkdirAll(filepath.Dir(r.path(name)), 0o777))
	r.must(os.WriteFile(r.path(name), []byte(text), 0o777))
}

// tracks writes n different tracks to "in".
func (r *farmRig) tracks(n, channels, frames int) {
	r.Helper()
	for i := range n {
		r.must(writeTone(r.path(fmt.Sprintf("in/%d/%d.wav", i%(n/50+2), i)), channels, frames+i%200, 0.1+float64(i%7)/20))
	}
}

func (r *farmRig) until(what string, holds func() bool) {
	r.Helper()
	for deadline := time.Now().Add(r.patience); !holds(); time.Sleep(10 * time.Millisecond) {
		if time.Now().After(deadline) {
			r.Fatalf("waited in vain for %s", what)
		}
	}
}

// rigProcess is a process that ends with the test at the latest.
type rigProcess struct {
	*exec.Cmd
	rig   *farmRig
	ended chan struct{}
}

func (r *farmRig) start(program string, args ...string) *rigProcess {
	r.Helper()
	p := &rigProcess{Cmd: exec.Command(program, args...), rig: r, ended: make(chan struct{})}
	p.Dir, p.Env = r.storage, append(os.Environ(), r.env...)
	stdout, err := os.CreateTemp(r.dir, "stdout")
	r.must(err)
	stderr, err := os.CreateTemp(r.dir, "stderr")
	r.must(err)
	defer stdout.Close()
	defer stderr.Close()
	p.Stdout, p.Stderr = stdout, stderr
	r.must(p.Start())
	go func() {
		_ = p.Wait() // ProcessState has the exit code
		close(p.ended)
	}()
	r.Cleanup(func() {
		if p.kill(); r.Failed() {
			said := p.stderr()
			r.Logf("%v said:\n%s", args, said[max(len(said)-2000, 0):])
		}
	})
	return p
}

func (p *rigProcess) stdout() string { return p.read(p.Stdout.(*os.File)) }
func (p *rigProcess) stderr() string { return p.read(p.Stderr.(*os.File)) }

func (p *rigProcess) read(f *os.File) string {
	text, err := os.ReadFile(f.Name())
	p.rig.must(err)
	return string(text)
}

func (p *rigProcess) hasEnded() bool {
	select {
	case <-p.ended:
		return true
	default:
		return false
	}
}

func (p *rigProcess) kill() {
	_ = p.Process.Kill() // it may have ended
	<-p.ended
}

func (p *rigProcess) signal(s syscall.Signal) { p.rig.must(p.Process.Signal(s)) }

// says waits for a pattern on standard error, and returns what matched.
func (p *rigProcess) says(pattern string) (match string) {
	p.rig.Helper()
	re := regexp.MustCompile(pattern)
	p.rig.until(pattern, func() bool {
		ended := p.hasEnded()
		if match = re.FindString(p.stderr()); match == "" && ended {
			p.rig.Fatalf("%v ended without saying %s", p.Args, pattern)
		}
		return match != ""
	})
	return match
}

func (p *rigProcess) exits(code int) *rigProcess {
	p.rig.Helper()
	ctx, cancel := context.WithTimeout(p.rig.Context(), p.rig.patience)
	defer cancel()
	select {
	case <-p.ended:
	case <-ctx.Done():
		p.rig.Fatalf("%v does not end", p.Args)
	}
	if got := p.ProcessState.ExitCode(); got != code {
		p.rig.Fatalf("%v: exit code %d, want %d", p.Args, got, code)
	}
	return p
}

// freezeMidTrack stops a worker at a moment when it has an output half written.
func (p *rigProcess) freezeMidTrack() {
	p.rig.Helper()
	writing := func() bool {
		links, _ := filepath.Glob(fmt.Sprintf("/proc/%d/fd/*", p.Process.Pid))
		for _, link := range links {
			if path, _ := os.Readlink(link); atomicfile.IsTemp(filepath.Base(path)) {
				return true
			}
		}
		return false
	}
	for {
		p.rig.until("a worker to write", writing)
		p.signal(syscall.SIGSTOP)
		p.rig.until("a worker to stop", func() bool {
			status, _ := os.ReadFile(fmt.Sprintf("/proc/%d/status", p.Process.Pid))
			return bytes.Contains(status, []byte("(stopped)"))
		})
		if writing() {
			return
		}
		p.signal(syscall.SIGCONT)
	}
}

// serve starts the server, on the port that it had if this is a restart.
func (r *farmRig) serve(args ...string) *rigProcess {
	r.Helper()
	address := "127.0.0.1:0"
	if r.url != "" {
		_, address, _ = strings.Cut(r.url, "://")
	}
	p := r.start("batch", append([]string{"farm", "serve", "--listen", address, "--store", filepath.Join(r.dir, "store")}, args...)...)
	r.url = strings.TrimPrefix(p.says(`"listening","url":"[^"]+`), `"listening","url":"`)
	return p
}

// work starts a worker with one slot, unless args say otherwise.
func (r *farmRig) work(args ...string) *rigProcess {
	r.Helper()
	p := r.start("batch", append([]string{"farm", "work", "--farm", r.url, "--root", r.storage, "--backend", "cpu", "--jobs", "1"}, args...)...)
	p.says(`"started"`)
	return p
}

func (r *farmRig) submit(command string) *rigProcess {
	r.Helper()
	return r.start("batch", append(strings.Fields(command), "--farm", r.url, "--root", ".")...)
}

func (r *farmRig) local(command string) *rigProcess {
	r.Helper()
	return r.start("batch", append(strings.Fields(command), "--backend", "cpu")...)
}

func (r *farmRig) ask(args ...string) *rigProcess {
	r.Helper()
	return r.start("batch", append([]string{"farm"}, append(args, "--farm", r.url)...)...)
}

// files hashes all that is in a folder, temporaries and receipts too, but the journal.
func (r *farmRig) files(out string) map[string][sha256.Size]byte {
	r.Helper()
	sums := map[string][sha256.Size]byte{}
	r.must(filepath.WalkDir(r.path(out), func(path string, entry fs.DirEntry, err error) error {
		if err != nil || entry.IsDir() || entry.Name() == journal.FileName {
			return err
		}
		data, err := os.ReadFile(path)
		sums[strings.TrimPrefix(path, r.path(out))] = sha256.Sum256(data)
		return err
	}))
	return sums
}

func (r *farmRig) wantSameFiles(out, want string, n int) {
	r.Helper()
	if got := r.files(out); len(got) != n || !maps.Equal(got, r.files(want)) {
		r.Fatalf("%s has %d files, and they are not the %d of %s", out, len(got), n, want)
	}
}

// trackLines returns the lines of --json by input, which must each have only one.
func (p *rigProcess) trackLines() map[string]string {
	p.rig.Helper()
	lines := map[string]string{}
	for line := range strings.Lines(p.stdout()) {
		var track struct{ Type, Input string }
		p.rig.must(json.Unmarshal([]byte(line), &track))
		if lines[track.Input] != "" {
			p.rig.Fatalf("%s is reported twice", track.Input)
		} else if track.Type == "track" {
			lines[track.Input] = line
		}
	}
	return lines
}

// logged counts the deliveries that workers ended in a way.
func logged(ending string, workers ...*rigProcess) (n int) {
	for _, w := range workers {
		n += strings.Count(w.stderr(), `"msg":"`+ending+`"`)
	}
	return n
}

func (r *farmRig) wantText(text string, patterns ...string) {
	r.Helper()
	for _, pattern := range patterns {
		if !regexp.MustCompile(pattern).MatchString(text) {
			r.Errorf("no %s in:\n%s", pattern, text)
		}
	}
}
