package main

import (
	"context"
	"log/slog"
	"os"

	"github.com/spf13/cobra"

	"github.com/phasemill/phasemill/internal/queue"
	"github.com/phasemill/phasemill/scheduler"
	"github.com/phasemill/phasemill/scheduler/farm"
)

const (
	defaultFarmAddress = "127.0.0.1:4222"
	tokenVariable      = "PHASEMILL_FARM_TOKEN"
)

func newFarmCommand() *cobra.Command {
	return group(&cobra.Command{
		Use:   "farm",
		Short: "Share the work among many machines",
		Long: `Start one server, and a worker on each machine. Then add --farm and --root to any command
that writes audio. The audio must be on storage that all the machines share.

Credentials come from the environment: PHASEMILL_FARM_TOKEN holds a token, PHASEMILL_FARM_CREDS
names a NATS credentials file, and PHASEMILL_FARM_CA, _CERT and _KEY name the files for TLS.`,
		Example: `batch farm serve
batch farm work --root /mnt/audio
batch convert /mnt/audio/masters -o /mnt/audio/cd --bits 16 --farm nats://127.0.0.1:4222 --root /mnt/audio
batch farm status`,
	}, newFarmServeCommand(), newFarmWorkCommand(), newFarmStatusCommand(), newFarmCancelCommand(), newFarmSetupCommand())
}

// farmFlags holds the flags that send a command's tracks to a farm.
type farmFlags struct {
	url    string
	roots  []string
	detach bool
}

func (f *farmFlags) addFlags(cmd *cobra.Command) {
	farmURLFlag(cmd, &f.url, "")
	rootFlag(cmd, &f.roots)
	cmd.Flags().BoolVar(&f.detach, "detach", false, "with --farm, return once the tracks are queued")
}

func farmURLFlag(cmd *cobra.Command, url *string, fallback string) {
	cmd.Flags().StringVar(url, "farm", fallback, "use the farm at `URL`")
	complete(cmd, "farm", cobra.ShellCompDirectiveNoFileComp)
}

func rootFlag(cmd *cobra.Command, roots *[]string) {
	cmd.Flags().StringArrayVar(roots, "root", nil, "where this machine has a farm's storage: `DIR`, or NAME=DIR for each of several")
	complete(cmd, "root", cobra.ShellCompDirectiveFilterDirs)
}

func (f *farmFlags) wanted() bool { return f.url != "" || f.roots != nil || f.detach }

// open is machine.open for a farm.
func (f *farmFlags) open(notice func(string)) (_ scheduler.Workers, release func(), err error) {
	if f.url == "" {
		return nil, nil, usagef("--root and --detach are for a farm; say which, with --farm URL")
	}
	a := farmAccess(f.url)
	workers, release, err := farm.Connect(context.Background(), farm.Options{
		URL: a.URL, Token: a.Token, CredentialsFile: a.Credentials, CAFile: a.CA, CertFile: a.Cert, KeyFile: a.Key,
		Roots: f.roots, Detach: f.detach, OnNotice: notice,
	})
	if err != nil {
		return nil, nil, usageError{err}
	}
	return workers, release, nil
}

// farmAccess takes secrets from the environment, since all users of a machine
// can read a command line.
func farmAccess(url string) queue.Access {
	return queue.Access{
		URL: url, Token: os.Getenv(tokenVariable), Credentials: os.Getenv("PHASEMILL_FARM_CREDS"),
		CA: os.Getenv("PHASEMILL_FARM_CA"), Cert: os.Getenv("PHASEMILL_FARM_CERT"), Key: os.Getenv("PHASEMILL_FARM_KEY"),
	}
}

func connectFarm(ctx context.Context, url string, notice func(string)) (*queue.Queue, error) {
	q, err := queue.Connect(ctx, farmAccess(url), notice)
	if err != nil {
		return nil, usageError{err}
	}
	return q, nil
}

// newServiceLog returns the log of a server or a worker.
func newServiceLog() *slog.Logger { return slog.New(slog.NewJSONHandler(os.Stderr, nil)) }
