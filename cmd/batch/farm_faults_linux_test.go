package main

import (
	"fmt"
	"net"
	"os"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/nats-io/nats-server/v2/server"
	"github.com/nats-io/nats.go"

	"github.com/phasemill/phasemill/internal/testkit"
)

const faultCommand = "convert in --rate 44100 --format flac --json -o "

func TestFarmOutlivesWorkersAndItsServer(t *testing.T) {
	t.Parallel()
	r := newFarmRig(t)
	r.tracks(30, 2, 240000)
	r.local(faultCommand + "local").exits(0)
	server := r.serve("--ack-wait", "3s")
	run := r.submit(faultCommand + "out")

	killed := r.work()
	killed.freezeMidTrack()
	killed.kill()
	frozen := r.work()
	frozen.freezeMidTrack()
	survivor := r.work()
	survivor.freezeMidTrack()
	server.kill()
	survivor.signal(syscall.SIGCONT)
	run.says(`does not answer`)
	r.serve("--ack-wait", "3s")

	if lines := run.exits(0).trackLines(); len(lines) != 30 {
		t.Errorf("%d tracks are reported", len(lines))
	}
	// It wakes to find its track done and its run over.
	frozen.signal(syscall.SIGCONT)
	frozen.signal(syscall.SIGTERM)
	frozen.exits(0)
	r.submit(faultCommand + "out").exits(0).says(`30 skipped`)
	r.wantSameFiles("out", "local", 30)
}

// gateTracks adds a track that needs ffprobe, and gives the workers that start
// from now on a stand-in for that. It notes each call in "calls", and runs script.
func (r *farmRig) gateTracks(script string) {
	r.write("in/gated.au", ".snd\x00\x00\x00\x18\x00\x00\x10\x00\x00\x00\x00\x03\x00\x00\xbb\x80\x00\x00\x00\x01"+strings.Repeat("\x01\x00", 2048))
	r.write("bin/ffprobe", "#!/bin/sh\necho >> calls\n"+script+"\n")
	r.write("bin/ffmpeg", "#!/bin/sh\nPATH=${PATH#*:} exec ffmpeg \"$@\"\n")
	r.env = append(r.env, "PATH="+r.path("bin")+":"+os.Getenv("PATH"))
}

func (r *farmRig) calls() int {
	text, _ := os.ReadFile(r.path("calls"))
	return len(text)
}

func TestFarmLeavesALongTrackWithItsWorker(t *testing.T) {
	t.Parallel()
	r := newFarmRig(t)
	const ackWait = 5 * time.Second
	r.gateTracks(`while [ -e shut ]; do sleep 0.2; done; exec ` + testkit.Tool(t, "ffprobe") + ` "$@"`)
	r.write("shut", "")
	r.serve("--ack-wait", ackWait.String())
	workers := []*rigProcess{r.work(), r.work()}
	run := r.submit(faultCommand + "out")
	r.until("the track to start", func() bool { return r.calls() > 0 })
	time.Sleep(2 * ackWait)
	if r.calls() != 1 {
		t.Errorf("the track was started %d times", r.calls())
	}
	r.must(os.Remove(r.path("shut")))
	run.exits(0)
	r.until("the log", func() bool { return logged("done", workers...) == 1 })
}

func TestFarmWorkerHandsBackWhenTerminated(t *testing.T) {
	t.Parallel()
	r := newFarmRig(t)
	r.tracks(1, 2, 48000*20)
	// So long a wait that only handing back can move the job.
	r.serve("--ack-wait", "1h")
	run := r.submit(faultCommand + "out")
	first := r.work()
	first.freezeMidTrack()
	first.signal(syscall.SIGTERM)
	first.signal(syscall.SIGCONT)
	first.exits(0).says(`"msg":"(done|handed_back)"`)
	r.work()
	run.exits(0)
	if files := r.files("out"); len(files) != 1 {
		t.Errorf("%d files", len(files))
	}
}

func TestFarmGivesUpAJobThatKillsWorkers(t *testing.T) {
	t.Parallel()
	r := newFarmRig(t)
	r.tracks(4, 2, 100)
	r.gateTracks(`kill -9 $PPID`)
	r.serve("--ack-wait", "2s")
	run := r.submit(faultCommand + "out")
	for !run.hasEnded() {
		worker := r.work("--jobs", "2")
		r.until("the worker or the run to end", func() bool { return worker.hasEnded() || run.hasEnded() })
	}
	r.wantText(run.exits(1).stderr(), `4 done, 1 failed`, `in/gated.au: given up after 4 tries`)
	// A delivery to a worker that has just died may count as the first try.
	if n := r.calls(); n < 3 || n > 4 {
		t.Errorf("the job killed %d workers", n)
	}
}

const clusterNodeVariable = "PHASEMILL_TEST_NATS_CONFIG"

// TestFarmClusterNode is the process of one node of TestFarmOnACluster.
func TestFarmClusterNode(t *testing.T) {
	config := os.Getenv(clusterNodeVariable)
	if config == "" {
		t.Skip("only TestFarmOnACluster runs this")
	}
	options, err := server.ProcessConfigFile(config)
	if err != nil {
		t.Fatal(err)
	}
	node, err := server.NewServer(options)
	if err != nil {
		t.Fatal(err)
	}
	node.ConfigureLogger()
	node.Start()
	node.WaitForShutdown()
}

// cluster starts three plain NATS servers, and returns them by name.
func (r *farmRig) cluster() map[string]*rigProcess {
	self, err := os.Executable()
	r.must(err)
	// A node must name a route, so the first names its own port.
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	r.must(err)
	seed := listener.Addr().String()
	r.must(listener.Close())
	nodes := map[string]*rigProcess{}
	var urls []string
	for name, route := range map[string]string{"a": seed, "b": "127.0.0.1:-1", "c": "127.0.0.1:-1"} {
		r.write("../"+name+".conf", fmt.Sprintf(`server_name: %s
			listen: "127.0.0.1:-1"
			jetstream { store_dir: %q }
			cluster { name: farm, listen: %q, routes: ["nats://%s"] }`, name, filepath.Join(r.dir, name), route, seed))
		r.env = []string{clusterNodeVariable + "=../" + name + ".conf"}
		nodes[name] = r.start(self, "-test.run=^TestFarmClusterNode$")
		urls = append(urls, "nats://"+strings.Fields(nodes[name].says(`client connections on \S+`))[3])
	}
	r.url, r.env = strings.Join(urls, ","), nil
	return nodes
}

func TestFarmOnACluster(t *testing.T) {
	t.Parallel()
	r := newFarmRig(t)
	r.tracks(20, 2, 240000)
	r.local(faultCommand + "local").exits(0)
	nodes := r.cluster()
	r.ask("setup", "--replicas", "3", "--ack-wait", "3s").exits(0)
	conn, err := nats.Connect(r.url)
	r.must(err)
	defer conn.Close()
	js, err := conn.JetStream()
	r.must(err)
	jobs, err := js.StreamInfo("PHASEMILL_JOBS")
	r.must(err)

	run := r.submit(faultCommand + "out")
	worker := r.work()
	worker.says(`"done"`)
	worker.freezeMidTrack()
	nodes[jobs.Cluster.Leader].kill()
	worker.signal(syscall.SIGCONT)
	r.work()
	if lines := run.exits(0).trackLines(); len(lines) != 20 {
		t.Errorf("%d tracks are reported", len(lines))
	}
	r.wantSameFiles("out", "local", 20)
}
