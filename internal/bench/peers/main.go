// Command peers times batch beside the tools that it replaces, and prints the
// table of docs/performance.md. Run it with "make bench".
package main

import (
	"cmp"
	"flag"
	"fmt"
	"log"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"time"
)

var (
	batch   = flag.String("batch", "bin/batch", "the program to time")
	ramDisk = flag.String("dir", "/dev/shm", "a RAM disk with 4 GB free")
	rounds  = flag.Int("rounds", 7, "runs of each command; the median counts")
	only    = flag.String("only", "", "run only the rows with this text in their names")
	source  = flag.String("source", "", "a 5.1 recording to loop for the inputs, in place of the built-in signal")
)

func main() {
	flag.Parse()
	log.SetFlags(0)
	if err := run(); err != nil {
		log.Fatal("peers: ", err)
	}
}

func run() error {
	for _, tool := range []string{"ffmpeg", "sox", "flac"} {
		if _, err := exec.LookPath(tool); err != nil {
			return fmt.Errorf("%s is missing; install ffmpeg, sox and flac", tool)
		}
	}
	dir, err := os.MkdirTemp(*ramDisk, "phasemill-bench-")
	if err != nil {
		return err
	}
	defer os.RemoveAll(dir)
	d, err := newDesk(dir)
	if err != nil {
		return err
	}
	fmt.Println("| Work | Peer | Ours, s | Peer, s | Ratio | Target | CPU ratio |\n|---|---|---|---|---|---|---|")
	for _, r := range rows() {
		if strings.Contains(r.work, *only) {
			if err := d.compare(r); err != nil {
				return fmt.Errorf("%s: %w", r.work, err)
			}
		}
	}
	return nil
}

// desk is the folder in which commands run.
type desk struct {
	dir string
	env []string
}

func newDesk(dir string) (desk, error) {
	program, err := filepath.Abs(*batch)
	if err != nil {
		return desk{}, err
	}
	pan, err := panFilter()
	return desk{dir, append(os.Environ(), "BATCH="+program, "PAN="+pan, fmt.Sprint("CORES=", runtime.NumCPU()))}, err
}

type timing struct{ wall, cpu time.Duration }

// shell runs a command line with an empty folder out.
func (d desk) shell(line string) (timing, error) {
	out := filepath.Join(d.dir, "out")
	if err := cmp.Or(os.RemoveAll(out), os.Mkdir(out, 0o755)); err != nil {
		return timing{}, err
	}
	cmd := exec.Command("sh", "-ec", strings.NewReplacer("batch ", `"$BATCH" `, "ffmpeg ", "ffmpeg -nostdin -v error ").Replace(line))
	cmd.Dir, cmd.Env = d.dir, d.env
	start := time.Now()
	if said, err := cmd.CombinedOutput(); err != nil {
		return timing{}, fmt.Errorf("%s: %w\n%s", line, err, said)
	}
	return timing{time.Since(start), cmd.ProcessState.UserTime() + cmd.ProcessState.SystemTime()}, nil
}

// compare runs ours and the peer in turn, after a round that warms both up.
func (d desk) compare(r row) error {
	if err := d.make(r.input); err != nil {
		return err
	}
	var wall, cpu [2][]time.Duration
	for round := range *rounds + 1 {
		for i, line := range []string{r.ours, r.peer} {
			t, err := d.shell(line)
			if err != nil {
				return err
			}
			if round > 0 {
				wall[i], cpu[i] = append(wall[i], t.wall), append(cpu[i], t.cpu)
			}
		}
	}
	ours, peer, target := median(wall[0]), median(wall[1]), ""
	if r.target > 0 {
		target = fmt.Sprintf("%.2f", r.target)
	}
	fmt.Printf("| %s | %s | %.3f | %.3f | **%.2f** | %s | %.2f |\n", r.work, r.peerName, ours, peer, ours/peer, target, median(cpu[0])/median(cpu[1]))
	return nil
}

func median(times []time.Duration) float64 {
	slices.Sort(times)
	return times[len(times)/2].Seconds()
}
