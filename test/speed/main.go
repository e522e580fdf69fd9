// Command speed measures a2mount beside plain cp, go-fuse's loopback file
// system and floptool, and prints the tables of docs/performance.md.
//
// Run it on Linux from the top of the repository, on an idle machine:
//
//	go run ./test/speed
package main

import (
	"flag"
	"fmt"
	"log"
	"os"
	"path/filepath"
	"regexp"
)

func main() {
	if len(os.Args) > 1 && os.Args[1] == floorCommand {
		serveFloor(os.Args[2:])
		return
	}
	b := &bench{}
	flag.IntVar(&b.runs, "runs", 9, "take the median of `N` runs")
	memory := flag.String("tmpfs", "/dev/shm", "a `folder` on tmpfs")
	disk := flag.String("disk", "/var/tmp", "a `folder` on a real disk")
	only := flag.String("only", "", "run only the measurements whose name matches this `pattern`")
	flag.Parse()
	log.SetFlags(0)
	if err := b.run(*memory, *disk, regexp.MustCompile(*only)); err != nil {
		log.Fatal(err)
	}
}

var measurements = []struct {
	name string
	take func(*bench)
}{
	{"in", (*bench).copyIn}, {"out", (*bench).copyOut}, {"put", (*bench).put}, {"get", (*bench).get},
	{"convert", (*bench).convert}, {"rom", (*bench).rom}, {"scale", (*bench).scale}, {"disk", (*bench).realDisk},
	{"start", (*bench).start}, {"sparta", (*bench).sparta}, {"collection", (*bench).collection},
}

func (b *bench) run(memory, disk string, only *regexp.Regexp) (err error) {
	defer func() {
		if r := recover(); r != nil {
			f, ok := r.(failure)
			if !ok {
				panic(r)
			}
			err = f.error
		}
	}()
	b.dir, b.disk = must(os.MkdirTemp(memory, "speed")), must(os.MkdirTemp(disk, "speed"))
	defer b.cleanUp()
	b.program = filepath.Join(b.dir, "a2mount")
	check(os.Setenv("XDG_STATE_HOME", b.path("state")))
	check(os.Setenv("CGO_ENABLED", "0"))
	b.command("go", "build", "-o", b.program, "./cmd/a2mount")
	b.makeWorkload()

	fmt.Println("| Work | a2mount | Compared with | Result | Target | Met |\n|---|---|---|---|---|---|")
	for _, m := range measurements {
		if only.MatchString(m.name) {
			m.take(b)
		}
	}
	b.limit("Most resident memory, the collection aside", b.peak>>20, 64, "MB")
	return nil
}
