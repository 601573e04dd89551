package main

import (
	"io"
	"maps"
	"net/http"
	"os"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
)

func TestFarmMakesWhatALocalRunDoes(t *testing.T) {
	t.Parallel()
	r := newFarmRig(t)
	r.tracks(200, 6, 2400)
	r.write("in/bad.wav", "RIFF and no more")
	r.write("mix%20.csv", "1,0,0.7,0,0.5,0\n0,1,0.7,0,0,0.5\n")
	r.must(os.Rename(r.path("in/0/0.wav"), r.path("in/0/caf\xe9 100%.wav")))
	const command = "downmix in -o out --from 5.1 --to stereo --matrix mix%20.csv --format flac --json"
	want := r.local(command).exits(1).trackLines()
	r.must(os.Rename(r.path("out"), r.path("local")))

	r.serve()
	workers := []*rigProcess{r.work("--metrics", "127.0.0.1:0"), r.work(), r.work()}
	farm := r.submit(command).exits(1)
	r.wantSameFiles("out", "local", 200)
	for input, line := range farm.trackLines() {
		if line != want[input] {
			t.Fatalf("got  %swant %s", line, want[input])
		}
	}
	r.wantText(farm.stderr(), `200 done.* 1 failed`)
	r.until("the logs", func() bool { return logged("done", workers...) == 200 && logged("failed", workers...) == 1 })
	r.submit(command).exits(1).says(`0 done, 200 skipped as already done`)

	r.until("the status to have all workers", func() bool { return strings.Contains(r.ask("status").exits(0).stdout(), "3 workers") })
	r.wantText(r.ask("status").exits(0).stdout(), `finished .* 200 +1 +0 +main/out`, `in/bad.wav: `)
	response, err := http.Get(workers[0].says(`http://127.0.0.1:\d+/metrics`))
	r.must(err)
	defer response.Body.Close()
	metrics, err := io.ReadAll(response.Body)
	r.must(err)
	r.wantText(string(metrics), `phasemill_jobs_total{ending="done"} [1-9]`, `phasemill_slots 1\n`)
}

func TestFarmWithStorageMountedElsewhere(t *testing.T) {
	t.Parallel()
	r := newFarmRig(t)
	r.tracks(6, 2, 24000)
	const command = "convert in --album --loudness -20 -o "
	r.local(command + "local").exits(0)
	r.serve()
	// The second root has a name, and the submitter spells both otherwise.
	r.must(os.Mkdir(filepath.Join(r.dir, "other"), 0o777))
	r.must(os.Symlink(filepath.Join(r.dir, "other"), r.path("there")))
	r.work("--root", "second="+filepath.Join(r.dir, "other"))
	r.submit(command + "there/out --root second=there").exits(0)
	r.wantSameFiles("there/out", "local", 6)
}

func TestFarmRunIsPickedUp(t *testing.T) {
	t.Parallel()
	r := newFarmRig(t)
	r.tracks(20, 2, 2400)
	r.write("in/bad.wav", "RIFF and no more")
	const command = "convert in --format flac -o "
	r.local(command + "local").exits(1)
	server := r.serve()

	r.submit(command + "out --detach").exits(0).says(`(?s)has no workers.*goes on without us.*21 not reached`)
	r.submit(command + "out --bits 24").exits(1).says(`same outputs with other settings`)
	again := r.submit(command + "out")
	again.says(`picking up run`)
	again.signal(syscall.SIGINT)
	again.exits(130).says(`goes on without us`)

	worker := r.work()
	r.until("the jobs", func() bool { return logged("done", worker) == 20 && logged("failed", worker) == 1 })
	r.wantText(r.ask("status", "--json").exits(0).stdout(), `"state":"running".*"total":21,"done":20,"failed":1`)
	r.must(os.Remove(r.path("out/0/0.flac")))
	r.submit(command + "out").exits(1).says(`20 done, 1 failed`)
	r.wantSameFiles("out", "local", 20)
	r.until("only the removed track to be redone", func() bool { return logged("done", worker) == 21 && logged("failed", worker) == 1 })

	// The receipts are enough: this run is collected with no farm at all.
	r.submit(command + "second --detach").exits(0)
	r.until("the jobs", func() bool { return logged("done", worker) == 41 })
	server.kill()
	before, err := os.Stat(r.path("second/0/0.flac"))
	r.must(err)
	r.local(command + "second").exits(1).says(` 1 failed`)
	r.wantSameFiles("second", "local", 20)
	if after, err := os.Stat(r.path("second/0/0.flac")); err != nil || !os.SameFile(before, after) {
		t.Errorf("a finished track was made again (%v)", err)
	}
}

func TestFarmRunIsCancelled(t *testing.T) {
	t.Parallel()
	r := newFarmRig(t)
	r.tracks(3, 2, 2400)
	r.serve()
	waiting := r.submit("convert in -o out")
	waiting.says(`the farm has no workers, so 3 jobs wait`)
	r.ask("cancel", "xyz").exits(1).says(`0 of the runs`)
	r.ask("cancel", strings.Fields(r.ask("status").exits(0).stdout())[7][:5]).exits(0)
	waiting.exits(1).says(`was cancelled`)

	// The queue is in order, so a job that was left would come before these.
	r.work()
	r.submit("convert in -o later").exits(0)
	if files := r.files("out"); len(files) > 0 {
		t.Errorf("the cancelled run made %d files", len(files))
	}
}

func TestFarmSaysWhatIsWrong(t *testing.T) {
	t.Parallel()
	r := newFarmRig(t)
	r.tracks(1, 2, 100)
	r.env = []string{tokenVariable + "=right"}
	server := r.serve()
	r.start("batch", "farm", "serve", "--listen", "127.0.0.1:0", "--store", "../store").exits(1).says(`another server is using the store`)
	r.start("batch", "farm", "serve", "--listen", strings.TrimPrefix(r.url, "nats://"), "--store", "../other").exits(1).says(`address already in use`)
	r.submit("convert in -o ../out").exits(2).says(`not under a root`)
	r.submit("convert in/0/0.wav -o -").exits(2).says(`cannot read or write a pipe`)
	r.start("batch", "convert", "in", "-o", "out", "--farm", r.url).exits(2).says(`--root DIR`)
	r.local("convert in -o out --detach").exits(2).says(`--farm URL`)

	r.env = []string{tokenVariable + "=wrong"}
	r.submit("convert in -o out").exits(2).says(`refuses our credentials; set PHASEMILL_FARM_TOKEN`)
	r.ask("work", "--root", ".").exits(2).says(`refuses our credentials`)

	// A frozen server keeps its port from other tests, and answers nothing.
	server.signal(syscall.SIGSTOP)
	r.url = strings.Replace(r.url, "://", "://user:secret@", 1)
	r.submit("convert in -o out").exits(2).says(`cannot reach the farm at nats://127.0.0.1:\d+ `)
	if _, err := os.Stat(r.path("out")); err == nil {
		t.Error("a run that was refused made its folder")
	}
}

func TestFarmWorkerKeepsToItsRootsAndOurFiles(t *testing.T) {
	t.Parallel()
	r := newFarmRig(t)
	r.tracks(4, 2, 100)
	r.must(writeTone(r.path("../outside/secret.wav"), 2, 100, 0.5))
	r.must(os.Symlink("../../outside/secret.wav", r.path("in/link.wav")))
	r.must(os.Symlink("../../../outside/secret.wav", r.path("in/0/2.wav.side")))
	before := r.files("../outside")
	r.serve()
	r.submit("convert in -o out --detach").exits(0)
	// These come after the plan, so only the worker can notice them.
	r.write("out/0/0.wav", "a stranger's")
	r.must(os.Symlink("../../outside", r.path("out/1")))
	worker := r.work()
	r.until("the jobs", func() bool { return logged("failed", worker) == 5 })
	r.wantText(worker.stderr(), `link.wav: refused`, `2.wav.side: refused`, `out/1/1.wav: refused`, `0.wav: file already exists`)
	if text, _ := os.ReadFile(r.path("out/0/0.wav")); string(text) != "a stranger's" || !maps.Equal(before, r.files("../outside")) {
		t.Error("the worker wrote where it must not")
	}
}
