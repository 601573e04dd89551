package main

import (
	"os"
	"path/filepath"
	"time"

	"github.com/spf13/cobra"

	"github.com/phasemill/phasemill/internal/broker"
	"github.com/phasemill/phasemill/internal/queue"
)

func newFarmServeCommand() *cobra.Command {
	var config broker.Config
	cmd := &cobra.Command{
		Use:   "serve",
		Short: "Run the farm's server",
		Long: `Run a NATS server with JetStream, which holds the farm's jobs and results but no audio.
To listen beyond loopback it needs a token, in ` + tokenVariable + `.`,
		Example: `batch farm serve
batch farm serve --listen 10.0.0.5:4222 --store /var/lib/phasemill`,
		Args: cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			if err := checkAckWait(config.AckWait); err != nil {
				return err
			}
			if config.Store == "" {
				cache, err := os.UserCacheDir()
				if err != nil {
					return usagef("%w; say where to keep the queue, with --store DIR", err)
				}
				config.Store = filepath.Join(cache, "phasemill", "farm")
			}
			config.Token = os.Getenv(tokenVariable)
			server, err := broker.New(config)
			if err != nil {
				return usageError{err}
			}
			return server.Run(cmd.Context(), newServiceLog())
		},
	}
	f := cmd.Flags()
	f.StringVar(&config.Listen, "listen", defaultFarmAddress, "listen on `HOST:PORT`")
	f.StringVar(&config.Store, "store", "", "keep the queue in `DIR`, on a local disk (default: phasemill/farm in the user's cache)")
	f.StringVar(&config.CertFile, "tls-cert", "", "use TLS, with the certificate in `FILE`")
	f.StringVar(&config.KeyFile, "tls-key", "", "the `FILE` of that certificate's key")
	ackWaitFlag(cmd, &config.AckWait)
	return cmd
}

func newFarmSetupCommand() *cobra.Command {
	var url string
	var settings queue.Settings
	cmd := &cobra.Command{
		Use:   "setup",
		Short: "Choose the farm's settings on an existing NATS cluster",
		Long: `Make the farm's streams on a NATS server or cluster, or change their settings.
Without this, the first worker or run makes them with the defaults.`,
		Example: "batch farm setup --farm nats://a:4222,nats://b:4222,nats://c:4222 --replicas 3",
		Args:    cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			if settings.Replicas < 0 || settings.Replicas > 5 {
				return usagef("--replicas is %d; give a number from 1 to 5", settings.Replicas)
			}
			if err := checkAckWait(settings.AckWait); err != nil {
				return err
			}
			return queue.Setup(cmd.Context(), farmAccess(url), settings)
		},
	}
	farmURLFlag(cmd, &url, "nats://"+defaultFarmAddress)
	cmd.Flags().IntVar(&settings.Replicas, "replicas", 0, "keep `N` copies of the queue (default: 3 on a cluster)")
	ackWaitFlag(cmd, &settings.AckWait)
	return cmd
}

func ackWaitFlag(cmd *cobra.Command, wait *time.Duration) {
	cmd.Flags().DurationVar(wait, "ack-wait", queue.DefaultAckWait, "give a job to another worker when its own has been silent for this `TIME`")
}

func checkAckWait(wait time.Duration) error {
	if wait < time.Second {
		return usagef("--ack-wait is %v; give at least 1s", wait)
	}
	return nil
}
