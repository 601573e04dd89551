package queue

import (
	"bytes"
	"encoding/json"
	"errors"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/phasemill/phasemill/internal/job"
)

// The lines of testdata/v1.jsonl.
const (
	sampleJob = iota
	sampleResult
	sampleFailure
	sampleRun
	samplePulse
)

func samples(t testing.TB) [][]byte {
	text, err := os.ReadFile("testdata/v1.jsonl")
	if err != nil {
		t.Fatal(err)
	}
	return bytes.Split(bytes.TrimSpace(text), []byte("\n"))
}

func mount(ref string) (string, error)    { return "/mnt/" + ref, nil }
func unmount(path string) (string, error) { return strings.TrimPrefix(path, "/mnt/"), nil }

func TestVersion1StillOpens(t *testing.T) {
	lines := samples(t)
	j, err := DecodeJob(lines[sampleJob], mount)
	if err != nil || j.Input != "/mnt/main/in/caf\xe9.wav" || j.Recipe.Files()[0] != "/mnt/main/100%.csv" || j.Replaces[0] != j.Outputs[0]+".side" {
		t.Fatalf("%+v, %v", j, err)
	}
	if again, err := EncodeJob(j, unmount); err != nil || !bytes.Equal(again, lines[sampleJob]) {
		t.Errorf("encoded as %s, %v", again, err)
	}
	var made, failed Result
	var run Run
	var pulse Pulse
	if err := errors.Join(decode("", lines[sampleResult], &made), decode("", lines[sampleFailure], &failed),
		decode("", lines[sampleRun], &run), decode("", lines[samplePulse], &pulse)); err != nil {
		t.Fatal(err)
	}
	got := made.Outcome(j).Results[0]
	if got.Path != string(j.Outputs[0]) || got.Bytes != 96044 || got.Notes[0] != "used /mnt/main/100%.csv" ||
		got.Companions[0].Path != filepath.FromSlash(string(j.Replaces[0])) {
		t.Errorf("%+v", got)
	}
	if err := failed.Outcome(j).Err; err == nil || err.Error() != string(j.Input)+": not an audio file" {
		t.Errorf("the failure is %v", err)
	}
	if run.State != Finished || run.Total != 3 || len(run.Failures) != 1 || pulse.Running[0].Run != run.ID || pulse.Running[0].Fraction != 0.25 {
		t.Errorf("%+v\n%+v", run, pulse)
	}
}

func TestJobsThatAreRefused(t *testing.T) {
	for _, c := range []struct {
		old, new string
		newer    bool
	}{
		{`"v":1`, `"v":2`, true},
		{`"v":1,"input":"main/in/caf%E9.wav"`, `"v":2,"input":[1]`, true},
		{`"to":"stereo"`, `"to":"stereo","sparkle":1`, true},
		{`"v":1,`, ``, false},
		{`"measure"`, `"stream"`, false},
		{`["cd/caf%E9.wav"]`, `[]`, false},
	} {
		_, err := DecodeJob(bytes.Replace(samples(t)[sampleJob], []byte(c.old), []byte(c.new), 1), mount)
		if err == nil || errors.Is(err, ErrNewer) != c.newer {
			t.Errorf("with %s for %s: %v", c.new, c.old, err)
		}
	}
}

func TestAResultCannotNameOtherFolders(t *testing.T) {
	j, _ := DecodeJob(samples(t)[sampleJob], mount)
	var r Result
	if err := decode("", bytes.Replace(samples(t)[sampleResult], []byte(`"name":"`), []byte(`"name":"../`), 1), &r); err != nil {
		t.Fatal(err)
	}
	if r.Outcome(j).Err == nil {
		t.Error("it is accepted")
	}
}

func TestSecretsStayOutOfMessages(t *testing.T) {
	if got := redact("nats://me:p@ss@a:1,token@b,tls://c"); got != "nats://a:1,b,tls://c" {
		t.Error(got)
	}
}

func FuzzMessages(f *testing.F) {
	lines := samples(f)
	for _, line := range lines {
		f.Add(line)
	}
	sample, _ := DecodeJob(lines[sampleJob], mount)
	f.Fuzz(func(t *testing.T, data []byte) {
		if j, err := DecodeJob(data, mount); err == nil && !allMounted(j) {
			text, _ := json.Marshal(j)
			t.Errorf("a path went unresolved: %s", text)
		}
		var r Result
		if decode("result", data, &r) == nil {
			if o := r.Outcome(sample); o.Err == nil && len(o.Results) != len(sample.Outputs) {
				t.Errorf("%+v", o)
			}
		}
	})
}

func allMounted(j job.Job) bool {
	for _, path := range append(pathsOf(j), j.Replaces...) {
		if !strings.HasPrefix(string(path), "/mnt/") {
			return false
		}
	}
	return true
}
