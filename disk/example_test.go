package disk_test

import (
	"fmt"
	"io/fs"
	"log"

	"github.com/a2mount/a2mount/disk"
)

// List a disk, with each file's type and aux.
func Example() {
	v, err := disk.Open("testdata/sample.po", disk.Options{})
	if err != nil {
		log.Fatal(err)
	}
	defer func() { _ = v.Close() }()

	err = fs.WalkDir(v, ".", func(path string, entry fs.DirEntry, err error) error {
		if err != nil {
			return err
		}
		info, err := entry.Info()
		if err != nil {
			return err
		}
		if attr, ok := info.Sys().(disk.Attr); ok {
			fmt.Printf("$%02X $%04X %2d %s\n", attr.Type, attr.Aux, info.Size(), path)
		}
		return nil
	})
	if err != nil {
		log.Fatal(err)
	}
	// Output:
	// $06 $0300  4 Code/Beep
	// $FC $0801 23 Hello
}

// Read an Applesoft program as a listing.
func Example_convert() {
	v, err := disk.Open("testdata/sample.po", disk.Options{Convert: true})
	if err != nil {
		log.Fatal(err)
	}
	defer func() { _ = v.Close() }()

	listing, err := fs.ReadFile(v, "Hello.bas")
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%s", listing)
	// Output:
	// 10 PRINT "HELLO"
	// 20 GOTO 10
}
