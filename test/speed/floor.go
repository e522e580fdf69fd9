package main

import (
	"io"
	"os"
	"os/exec"
	"time"

	"github.com/hanwen/go-fuse/v2/fs"
	"github.com/hanwen/go-fuse/v2/fuse"
)

// floorCommand makes this program the floor's server, so that the floor is a
// process of its own, as a2mount is.
const floorCommand = "serve-floor"

// serveFloor mounts a folder through go-fuse's loopback file system, as it
// comes, until standard input ends. args are the folder, the mount point and
// the entry timeout.
func serveFloor(args []string) {
	server := must(fs.Mount(args[1], must(fs.NewLoopbackRoot(args[0])), &fs.Options{
		AttrTimeout:  new(time.Second),
		EntryTimeout: new(must(time.ParseDuration(args[2]))),
		MountOptions: fuse.MountOptions{DirectMount: os.Geteuid() == 0},
	}))
	check(os.Stdout.Close())
	must(io.Copy(io.Discard, os.Stdin))
	check(server.Unmount())
}

// onFloor runs work with a folder mounted on "mnt".
func (b *bench) onFloor(folder string, entryTimeout time.Duration, work func()) {
	check(os.MkdirAll(b.path("mnt"), 0o777))
	cmd := exec.Command(must(os.Executable()), floorCommand, folder, b.path("mnt"), entryTimeout.String())
	cmd.Stderr = os.Stderr
	stop, ready := must(cmd.StdinPipe()), must(cmd.StdoutPipe())
	check(cmd.Start())
	b.unmount = func() {
		b.unmount = nil
		check(stop.Close())
		check(cmd.Wait())
	}
	must(io.Copy(io.Discard, ready))
	work()
	b.unmount()
}
