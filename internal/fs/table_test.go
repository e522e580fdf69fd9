package fs

import (
	"slices"
	"testing"
)

func TestParseTable(t *testing.T) {
	got := parseTable(`proc /proc proc rw 0 0
/my\040disks/a\134b.po /mnt/new\012line fuse.a2mount rw,nosuid 0 0
host: /net fuse.sshfs rw 0 0
`)
	if want := []Row{{`/my disks/a\b.po`, "/mnt/new\nline"}}; !slices.Equal(got, want) {
		t.Errorf("got %q, want %q", got, want)
	}
}
