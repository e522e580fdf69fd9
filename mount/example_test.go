package mount_test

import (
	"errors"
	"fmt"
	"io/fs"
	"log"
	"os"
	"path/filepath"

	"github.com/a2mount/a2mount/disk"
	"github.com/a2mount/a2mount/mount"
)

// Mount a copy of a blank disk, write a program to it, and read the disk back.
// This prints "GAME: type $06, aux $2000".
func Example() {
	dir, err := os.MkdirTemp("", "example")
	if err != nil {
		log.Fatal(err)
	}
	defer func() { _ = os.RemoveAll(dir) }()
	if err := os.CopyFS(dir, os.DirFS("testdata")); err != nil {
		log.Fatal(err)
	}
	image, mnt := filepath.Join(dir, "blank.po"), filepath.Join(dir, "mnt")

	point, err := mount.Start(image, mnt, mount.Options{Log: os.Stderr})
	if err != nil {
		log.Fatal(err)
	}
	err = os.WriteFile(filepath.Join(mnt, "GAME#062000"), []byte{0x60}, 0o644)
	if err := errors.Join(err, point.Unmount()); err != nil {
		log.Fatal(err)
	}

	v, err := disk.Open(image, disk.Options{})
	if err != nil {
		log.Fatal(err)
	}
	defer func() { _ = v.Close() }()
	info, err := fs.Stat(v, "GAME")
	if err != nil {
		log.Fatal(err)
	}
	attr := info.Sys().(disk.Attr)
	fmt.Printf("%s: type $%02X, aux $%04X\n", info.Name(), attr.Type, attr.Aux)
}
