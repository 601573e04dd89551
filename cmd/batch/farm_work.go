package main

import (
	"cmp"
	"context"
	"fmt"
	"net"
	"net/http"
	"os"
	"runtime"
	"time"

	"github.com/spf13/cobra"

	"github.com/phasemill/phasemill"
	"github.com/phasemill/phasemill/gpu"
	"github.com/phasemill/phasemill/internal/broker"
	"github.com/phasemill/phasemill/internal/roots"
	"github.com/phasemill/phasemill/internal/worker"
)

const metricsTokenVariable = "PHASEMILL_METRICS_TOKEN"

// farmWork holds the flags of "farm work".
type farmWork struct {
	url, metrics string
	roots        []string
	machine      machine
}

func newFarmWorkCommand() *cobra.Command {
	var w farmWork
	cmd := &cobra.Command{
		Use:   "work --root DIR",
		Short: "Do the farm's jobs on this machine",
		Long: `Take a job for each free core and GPU, reading and writing only under the roots.
On SIGTERM or Ctrl-C, finish the jobs that are nearly done and hand back the others.
The log is on standard error, one JSON object a line.`,
		Example: `batch farm work --farm nats://10.0.0.5:4222 --root /mnt/audio
batch farm work --root masters=/mnt/masters --root out=/mnt/out --metrics 127.0.0.1:9464`,
		Args: cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error { return w.run(cmd.Context()) },
	}
	farmURLFlag(cmd, &w.url, "nats://"+defaultFarmAddress)
	rootFlag(cmd, &w.roots)
	w.machine.addFlags(cmd)
	cmd.Flags().StringVar(&w.metrics, "metrics", "", "offer Prometheus metrics on `HOST:PORT`")
	return cmd
}

func (w *farmWork) run(ctx context.Context) error {
	host, _ := os.Hostname()
	config := worker.Config{Name: fmt.Sprintf("%s/%d", cmp.Or(host, "worker"), os.Getpid())}
	config.Log = newServiceLog().With("worker", config.Name)
	notice := func(text string) { config.Log.Warn(text) }
	var err error
	if config.Roots, err = roots.Parse(w.roots); err != nil {
		return usageError{err}
	}
	if config.Backends, err = w.openBackends(notice); err != nil {
		return err
	}
	defer closeAll(config.Backends...)
	config.Cores = cmp.Or(w.machine.jobs, runtime.GOMAXPROCS(0))
	if config.Queue, err = connectFarm(ctx, w.url, notice); err != nil {
		return err
	}
	defer config.Queue.Close()
	node := worker.New(config)
	if w.metrics != "" {
		token := os.Getenv(metricsTokenVariable)
		listener, err := listenForMetrics(w.metrics, token)
		if err != nil {
			return usagef("--metrics: %w", err)
		}
		server := &http.Server{Handler: node.Metrics(token), ReadHeaderTimeout: 10 * time.Second}
		defer server.Close()
		go server.Serve(listener) //nolint:errcheck // it ends when it is closed
		config.Log.Info("metrics", "url", fmt.Sprintf("http://%s/metrics", listener.Addr()))
	}
	return node.Run(ctx)
}

// openBackends waits for the GPUs of auto, since a worker is there to stay.
func (w *farmWork) openBackends(notice func(string)) ([]*phasemill.Backend, error) {
	backends, err := w.machine.openBackends(notice)
	if err != nil || w.machine.backend != "auto" {
		return backends, err
	}
	devices, _ := gpu.Devices() // most machines have none
	scout := &gpuScout{found: make(chan *phasemill.Backend, len(devices)), done: make(chan struct{})}
	scout.search(notice)
	return append(backends, scout.stop()...), nil
}

func listenForMetrics(text, token string) (net.Listener, error) {
	address, err := broker.ParseAddress(text, token, metricsTokenVariable)
	if err != nil {
		return nil, err
	}
	return net.Listen("tcp", address.String())
}
