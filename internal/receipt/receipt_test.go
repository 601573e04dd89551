package receipt

import (
	"os"
	"path/filepath"
	"reflect"
	"testing"

	"github.com/phasemill/phasemill"
	"github.com/phasemill/phasemill/internal/job"
	"github.com/phasemill/phasemill/internal/journal"
	"github.com/phasemill/phasemill/internal/pathtext"
)

func must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func jobFor(output, key string) job.Job {
	return job.Job{Outputs: []pathtext.Path{pathtext.Path(output)}, Keys: []string{key}}
}

func TestVersion1StillOpens(t *testing.T) {
	dir := t.TempDir()
	sample, err := os.ReadFile("testdata/v1.receipt")
	must(t, err)
	output := filepath.Join(dir, "a.wav")
	must(t, os.WriteFile(filepath.Join(dir, ".phasemill-bc30c538c410e224b945ab84.receipt"), sample, 0o666))
	must(t, os.WriteFile(output, []byte("hello"), 0o666))
	if got, ok := Recall(jobFor(output, "5d41402abc4b2a76b9719d91")); !ok || got.Backend != "cpu" || got.Results[0].Frames != 24000 {
		t.Errorf("%+v", got)
	}
}

func TestAReceiptCountsOnlyWhileItsFilesMatch(t *testing.T) {
	folder := filepath.Join(t.TempDir(), "song")
	member := filepath.Join(folder, "bass.wav")
	must(t, os.Mkdir(folder, 0o777))
	must(t, os.WriteFile(member, []byte("new"), 0o666))
	sum, err := journal.HashFile(member)
	must(t, err)
	j := jobFor(folder, "key")
	made := job.Outcome{Backend: "gpu", Results: []phasemill.Result{{
		File: phasemill.File{Path: folder}, Companions: []phasemill.File{{Path: member, Bytes: 3, SHA256: sum}},
	}}}

	must(t, os.WriteFile(member, []byte("old"), 0o666))
	must(t, os.WriteFile(Path(folder), []byte(`{"v":1,"key":"torn`), 0o666))
	must(t, Announce(j, made, true))
	if _, ok := Recall(j); ok || !Covers(folder, member) || Covers(folder, filepath.Join(folder, "drums.wav")) {
		t.Error("before the rename, the name is ours and the file is not")
	}
	must(t, os.WriteFile(member, []byte("new"), 0o666))
	if got, ok := Recall(j); !ok || !reflect.DeepEqual(got, made) {
		t.Errorf("after the rename: %+v", got)
	}
	if _, ok := Recall(jobFor(folder, "other")); ok {
		t.Error("it counts for other settings")
	}
	Remove(folder)
	if Confirm(j, made) == nil || Covers(folder, member) {
		t.Error("a receipt that was collected came back")
	}
}

func FuzzParse(f *testing.F) {
	sample, err := os.ReadFile("testdata/v1.receipt")
	must(f, err)
	f.Add(sample)
	f.Fuzz(func(t *testing.T, text []byte) {
		for _, l := range parse(text) {
			for _, file := range l.At(filepath.Join("out", "a.wav")).Companions {
				if !filepath.IsLocal(file.Path) {
					t.Error(file.Path)
				}
			}
		}
	})
}
