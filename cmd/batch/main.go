// Command batch converts and remasters catalogues of audio.
package main

import (
	"context"
	"errors"
	"fmt"
	"os"
	"os/signal"
	"strings"
	"syscall"
	"time"

	"github.com/spf13/cobra"

	"github.com/phasemill/phasemill/internal/stage"
	"github.com/phasemill/phasemill/scheduler"
)

// The exit codes.
const (
	exitOK          = 0
	exitFailed      = 1
	exitUsage       = 2
	exitInterrupted = 130
)

// errReported ends a command with exitFailed when it has already said why.
var errReported = errors.New("failed")

// usageError ends a command with exitUsage. Nothing may have been started.
type usageError struct{ error }

func (e usageError) Unwrap() error { return e.error }

func usagef(format string, args ...any) error { return usageError{fmt.Errorf(format, args...)} }

func main() { os.Exit(execute()) }

func execute() int {
	tuneCollector()
	ctx := untilInterrupted()
	root := newRootCommand()
	started := false
	root.PersistentPreRun = func(*cobra.Command, []string) { started = true }
	cmd, err := root, error(nil)
	func() {
		defer stage.Recover(&err)
		cmd, err = root.ExecuteContextC(ctx)
	}()

	_, misused := errors.AsType[usageError](err)
	switch {
	case err == nil:
		return exitOK
	case ctx.Err() != nil:
		return exitInterrupted
	case errors.Is(err, errReported):
		return exitFailed
	}
	printError(root.Name(), err)
	switch {
	case !started:
		fmt.Fprintf(os.Stderr, "See '%s --help'.\n", cmd.CommandPath())
		return exitUsage
	case misused || errors.Is(err, scheduler.ErrRefused):
		return exitUsage
	}
	return exitFailed
}

// printError gives each of several joined errors a line of its own.
func printError(program string, err error) {
	if joined, ok := errors.AsType[interface {
		error
		Unwrap() []error
	}](err); ok && joined.Error() == err.Error() && strings.Contains(err.Error(), "\n") {
		for _, part := range joined.Unwrap() {
			printError(program, part)
		}
		return
	}
	printLine(os.Stderr, "%s: %v", program, err)
}

// untilInterrupted returns a context that Ctrl-C and its like cancel. A second
// signal ends the program at once, as does a clean-up that hangs on a dead pipe
// or disk; the next run then clears what is left.
func untilInterrupted() context.Context {
	const patience = 5 * time.Second
	ctx, cancel := context.WithCancel(context.Background())
	signals := make(chan os.Signal, 2)
	signal.Notify(signals, os.Interrupt, syscall.SIGTERM)
	if !signal.Ignored(syscall.SIGHUP) { // as it is under nohup
		signal.Notify(signals, syscall.SIGHUP)
	}
	go func() {
		<-signals
		cancel()
		// Some tools, such as timeout, signal both the process and its group.
		time.Sleep(200 * time.Millisecond)
		for len(signals) > 0 {
			<-signals
		}
		select {
		case <-signals:
		case <-time.After(patience):
		}
		os.Exit(exitInterrupted)
	}()
	return ctx
}
