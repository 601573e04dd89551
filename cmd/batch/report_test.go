package main

import (
	"strings"
	"testing"
)

func TestAReportsCommandLine(t *testing.T) {
	got := commandLine([]string{"convert", "@my list.txt", "--farm=nats://me:se,cret@a:4222,tls://token@b"})
	if want := `batch convert "@my list.txt" --farm=nats://a:4222,tls://b`; got != want {
		t.Errorf("got %s", got)
	}
	long := commandLine(strings.Fields(strings.Repeat("a.wav ", 5000) + "-o out"))
	if len(long) > 300 || !strings.HasSuffix(long, "-o out") {
		t.Errorf("got %s", long)
	}
}
