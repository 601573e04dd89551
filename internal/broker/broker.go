// Package broker is the NATS server that "batch farm serve" runs.
package broker

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"log/slog"
	"net"
	"net/netip"
	"strconv"
	"time"

	"github.com/nats-io/nats-server/v2/server"

	"github.com/phasemill/phasemill/internal/queue"
)

// Config says where a server listens and stores.
type Config struct {
	Listen, Store string
	Token         string
	// CertFile and KeyFile, in PEM, turn on TLS.
	CertFile, KeyFile string
	AckWait           time.Duration
}

// Address is a place to listen on.
type Address struct {
	Host string
	Port int // 0 is any that is free
	// Loopback says that only this machine can reach it. A name may resolve to
	// anything, so of names only localhost counts.
	Loopback bool
}

// ParseAddress reads HOST:PORT. It refuses a host beyond loopback unless there is
// a token, which the user is told to put in variable.
func ParseAddress(text, token, variable string) (Address, error) {
	host, portText, err := net.SplitHostPort(text)
	port, portErr := strconv.ParseUint(portText, 10, 16)
	if err != nil || portErr != nil {
		return Address{}, fmt.Errorf("%q is not an address to listen on; give HOST:PORT, as in 127.0.0.1:4222", text)
	}
	if host == "localhost" {
		host = "127.0.0.1"
	}
	ip, _ := netip.ParseAddr(host)
	a := Address{Host: host, Port: int(port), Loopback: ip.IsLoopback()}
	if !a.Loopback && token == "" {
		return Address{}, fmt.Errorf("%s can be reached from other machines, so it needs credentials; set %s to a long random secret", text, variable)
	}
	return a, nil
}

func (a Address) String() string { return net.JoinHostPort(a.Host, strconv.Itoa(a.Port)) }

// Server is a server that is not yet running.
type Server struct {
	options  *server.Options
	ackWait  time.Duration
	loopback bool
}

// New checks a configuration. It opens no socket.
func New(c Config) (*Server, error) {
	address, err := ParseAddress(c.Listen, c.Token, "PHASEMILL_FARM_TOKEN")
	if err != nil {
		return nil, err
	}
	o := &server.Options{
		Host: address.Host, Port: cmp.Or(address.Port, server.RANDOM_PORT), Authorization: c.Token, NoSigs: true,
		JetStream: true, StoreDir: c.Store, SyncInterval: 10 * time.Second,
	}
	if c.CertFile != "" || c.KeyFile != "" {
		if o.TLSConfig, err = server.GenTLSConfig(&server.TLSConfigOpts{CertFile: c.CertFile, KeyFile: c.KeyFile}); err != nil {
			return nil, fmt.Errorf("--tls-cert and --tls-key: %w", err)
		}
	}
	return &Server{o, c.AckWait, address.Loopback}, nil
}

// Run serves until ctx ends.
func (s *Server) Run(ctx context.Context, log *slog.Logger) error {
	unlock, err := lockStore(s.options.StoreDir)
	if err != nil {
		return err
	}
	defer unlock()
	engine, err := server.NewServer(s.options)
	if err != nil {
		return err
	}
	ctx, fail := context.WithCancelCause(ctx)
	defer fail(nil)
	engine.SetLogger(logger{log, fail}, false, false)
	engine.Start()
	defer engine.WaitForShutdown()
	defer engine.Shutdown()
	for !engine.ReadyForConnections(100*time.Millisecond) && ctx.Err() == nil {
	}
	if ctx.Err() == nil {
		access := queue.Access{Token: s.options.Authorization, Within: engine}
		if err := queue.Setup(ctx, access, queue.Settings{AckWait: s.ackWait}); err != nil && ctx.Err() == nil {
			return err
		}
		if !s.loopback && s.options.TLSConfig == nil {
			log.Warn("the token and the file names cross the network in the clear; give --tls-cert and --tls-key")
		}
		log.Info("listening", "url", engine.ClientURL(), "store", s.options.StoreDir)
	}
	<-ctx.Done()
	if fatal, ok := errors.AsType[fatalError](context.Cause(ctx)); ok {
		return fatal
	}
	log.Info("stopping")
	return nil
}

type fatalError string

func (e fatalError) Error() string {
	return "the server cannot run: " + string(e) + "; see --listen and --store"
}

// logger passes on what the server has to say that needs attention.
type logger struct {
	log  *slog.Logger
	fail context.CancelCauseFunc
}

func (logger) Noticef(string, ...any)           {}
func (logger) Debugf(string, ...any)            {}
func (logger) Tracef(string, ...any)            {}
func (l logger) Warnf(format string, v ...any)  { l.log.Warn(fmt.Sprintf(format, v...)) }
func (l logger) Errorf(format string, v ...any) { l.log.Error(fmt.Sprintf(format, v...)) }
func (l logger) Fatalf(format string, v ...any) { l.fail(fatalError(fmt.Sprintf(format, v...))) }
