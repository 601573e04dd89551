package broker

import (
	"strings"
	"testing"
)

// New opens no socket, so this test binds none of these addresses.
func TestListeningBeyondLoopbackNeedsAToken(t *testing.T) {
	for address, loopback := range map[string]bool{
		"127.0.0.1:4222": true, "localhost:0": true, "[::1]:4222": true,
		":4222": false, "0.0.0.0:4222": false, "[::]:4222": false, "192.0.2.1:4222": false, "farm.invalid:4222": false, "127.0.0.1.invalid:1": false,
	} {
		_, err := New(Config{Listen: address})
		if refused := err != nil && strings.Contains(err.Error(), "needs credentials"); refused == loopback {
			t.Errorf("%s without a token: %v", address, err)
		}
		if s, err := New(Config{Listen: address, Token: "secret"}); err != nil || s.options.Authorization != "secret" {
			t.Errorf("%s with a token: %v", address, err)
		}
	}
	for _, address := range []string{"", "4222", "127.0.0.1", "127.0.0.1:70000", "nats://127.0.0.1:4222"} {
		if _, err := New(Config{Listen: address, Token: "secret"}); err == nil {
			t.Errorf("%q is accepted", address)
		}
	}
}
