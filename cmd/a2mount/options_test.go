package main

import (
	"os"
	"slices"
	"strings"
	"testing"
)

func TestWrongUsageExitsWith2(t *testing.T) {
	t.Chdir(t.TempDir())
	for _, line := range []string{
		"", "--nonsense a b", "unmnt mnt", "mount only.po", "a.po mnt extra", "status extra", "get a.po /",
		"-o nonsense a.po mnt", "-o uid=me a.po mnt", "--order sideways a.po mnt", "--device --typed a.po mnt",
	} {
		if got := run(strings.Fields(line)); got != exitUsage {
			t.Errorf("a2mount %s: exit status %d", line, got)
		}
	}
}

func TestEveryCommandHasAnExample(t *testing.T) {
	root := (&app{}).rootCommand()
	for _, cmd := range append(root.Commands(), root) {
		if !cmd.Hidden && !strings.Contains(cmd.Example, strings.TrimSuffix(cmd.CommandPath(), " mount")) {
			t.Errorf("%s has no example", cmd.CommandPath())
		}
	}
}

func TestOptionsOfMount8(t *testing.T) {
	args, fake := helperArgs(strings.Fields("/a.po /mnt -nv -o rw,noauto,x-systemd.automount,typed,volume=2,uid=7,allow_other -t a2mount"))
	if fake || !slices.Equal(args[:4], []string{"mount", "/a.po", "/mnt", "-o"}) || len(args) != 5 {
		t.Fatalf("arguments %q, fake %v", args, fake)
	}
	a := &app{log: newLogger(os.Stderr)}
	if err := a.mountCommand().ParseFlags(args[1:]); err != nil {
		t.Fatal(err)
	}
	if a.readOnly || !a.writeDevice || !a.typed || a.volume != 2 || *a.mount.UID != 7 || !a.mount.AllowOther {
		t.Errorf("flags %+v", a.flags)
	}
	if _, fake := helperArgs([]string{"/a.po", "/mnt", "-f"}); !fake {
		t.Error("mount -f would really mount")
	}
}
