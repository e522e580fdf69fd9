package integration

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/a2mount/a2mount/internal/testenv"
)

// A disk says how to get a volume to work on.
type disk struct {
	name    string
	create  string // the arguments of a2mount new
	real    string // or a disk of the corpus
	ram     bool   // or a RAM disk
	flags   string
	volume  int // which of several
	folders bool
	// strict asks the reader after every command, which is slow.
	strict bool
}

var everydayDisks = []disk{
	{name: "prodos", create: "d.po", folders: true, strict: true},
	{name: "prodos 2mg", create: "d.2mg", folders: true},
	{name: "prodos diskcopy", create: "d.dc", folders: true},
	{name: "prodos woz 5.25", create: "d.woz", folders: true},
	{name: "prodos woz 3.5", create: "d.woz --size 800K", folders: true},
	{name: "pascal", create: "d.dsk --fs pascal", strict: true},
	{name: "pascal split", create: twin + twinArgs, volume: 2},
	{name: "dos33", create: "d.do", strict: true},
	{name: "dos33 nib", create: "d.nib"},
	{name: "dos33 woz", create: "d.woz --fs dos33"},
	{name: "dos32", create: "d.d13"},
	{name: "dos32 woz", create: "d.woz --fs dos32"},
	{name: "dos20s", create: "d.atr", strict: true},
	{name: "dos20d", create: "d.atr --fs dos2 --size 180K"},
	{name: "dos25", create: "d.xfd --fs dos25 --size 130K"},
	{name: "mydos", create: "d.atr --fs mydos --size 360K", folders: true},
	{name: "sparta", create: "d.atr --fs sparta --size 180K", folders: true, strict: true},
	{name: "ram", ram: true, folders: true},
	{name: "ram card", ram: true, flags: "--size 256K", folders: true},

	{name: "real prodos", real: "prodos/prodos-2.4.2.po", folders: true},
	{name: "real prodos 2mg", real: "prodos/marble-madness.2mg", flags: "--unprotect", folders: true},
	{name: "real prodos woz 3.5", real: "nibble/iigs-system-35.woz", flags: "--unprotect", folders: true},
	{name: "real pascal", real: "pascal/galatt.dsk"},
	{name: "real dos33", real: "dos33/system-master-1983.po"},
	{name: "real dos33 woz", real: "nibble/dos33master-woz1.woz", flags: "--unprotect"},
	{name: "real dos33 nb2", real: "nibble/dos33-master.nb2"},
	{name: "real dos32", real: "dos33/dos321-master.d13"},
	{name: "real dos32 nib", real: "nibble/dos32.nib"},
	{name: "real hybrid", real: "multi/dos-prodos.do", volume: 2},
	{name: "real dos.master", real: "multi/apm-prodos-hfs.iso", volume: 3},
	{name: "real dos20s", real: "atari/dos20s-short-512.atr", flags: "--unprotect"},
	{name: "real dos20d", real: "atari/dos20d-labels.atr", flags: "--unprotect"},
	{name: "real dos25", real: "atari/dos25-kyan-headerless.atr"},
	{name: "real mydos", real: "atari/mydos-ed-comms.atr", flags: "--unprotect", folders: true},
	{name: "real sparta", real: "atari/sparta32d.atr", flags: "--unprotect", folders: true},
	{name: "real sparta 1.1", real: "atari/sparta11.atr", flags: "--unprotect"},

	{name: "rom disk2", create: "d.woz", flags: "--engine rom", folders: true},
	{name: "rom disk2 dos33", create: "d.do", flags: "--engine rom"},
	{name: "rom smartport", create: "d.2mg", flags: "--engine rom", folders: true},
	{name: "rom sio", create: "d.atr", flags: "--engine rom"},
	{name: "rom ram", ram: true, flags: "--engine rom", folders: true},
	{name: "rom split", create: twin + twinArgs, flags: "--engine rom", volume: 2},
}

// A command runs in the volume and in a host folder. Every disk can hold its names.
type command struct {
	script  string
	folders bool
}

var everydayCommands = []command{
	{script: "cp $SRC/GAME $SRC/NOTES.TXT $SRC/EMPTY ."},
	{script: "cp -p $SRC/OLD OLD"},
	{script: "cp $SRC/OLD GAME; cp $SRC/GAME GAME; cp GAME SPARE"},
	{script: "mv SPARE MOVED; mv MOVED OLD"},
	{script: "cat $SRC/NOTES.TXT >> NOTES.TXT; cat $SRC/OLD >> LOG; echo more >> LOG"},
	{script: "truncate -s 300 OLD; truncate -s 2000 LOG"},
	{script: "dd if=$SRC/OLD of=GAME bs=100 seek=5 count=3 conv=notrunc; dd if=$SRC/OLD of=OLD bs=100 seek=9 conv=notrunc"},
	{script: sedInPlace("s/quick/leisurely/ NOTES.TXT")},
	{script: vim("-c %s/fox/vixen/ -c wq NOTES.TXT")},
	{script: "rsync -t $SRC/OLD $SRC/NOTES.TXT .; rsync -a $SRC/TREE/ONE ."},
	{script: "echo short > LOG; touch STAMP; rm ONE STAMP EMPTY"},
	{script: "cp -r $SRC/TREE .; mv GAME TREE/SUB", folders: true},
	{script: "mv TREE/SUB SUB; mv SUB/GAME .; rm -r TREE", folders: true},
	{script: "rsync -a --delete $SRC/TREE/ SUB/", folders: true},
}

// emptyOnPascal is the reader's note about the only way that Pascal's format has to record an empty file.
var emptyOnPascal = fmt.Sprintf("note: EMPTY: Pascal would drop it (0 in last block, year %d)  [volume 1]", time.Now().Year()%100)

func sedInPlace(args string) string {
	if runtime.GOOS == "darwin" {
		return "sed -i '' " + args
	}
	return "sed -i " + args
}

// vim saves as it does by default, with a swap file and a backup, even in a temporary folder.
func vim(args string) string {
	return "$(command -v vim.tiny || echo vim) -u NONE -i NONE -N -es -c 'set backupskip= updatecount=200' " + args
}

func (h *host) needVim() {
	if runtime.GOOS == "darwin" {
		testenv.Program(h, "vim")
	} else {
		testenv.Program(h, "vim.tiny")
	}
}

func TestEverydayCommands(t *testing.T) {
	t.Parallel()
	for _, d := range everydayDisks {
		t.Run(d.name, func(t *testing.T) {
			t.Parallel()
			h := newHost(t)
			testenv.Program(t, "rsync")
			h.needVim()
			h.makeSources()
			image, dir, known := h.mountDisk(d)
			want := h.makeRoom(dir, 36<<10)
			kept := maps.Clone(want)
			for _, c := range everydayCommands {
				if c.folders && !d.folders {
					continue
				}
				h.sh(fmt.Sprintf("SRC=$PWD/src; (cd plain; %s); cd '%s'; %[1]s", c.script, dir))
				want = h.tree("plain")
				maps.Copy(want, kept)
				h.same("after "+c.script, want, h.tree(dir))
				if d.strict {
					h.isSound(image, append(known, emptyOnPascal)...)
				}
			}

			maps.Copy(want, h.fill(dir))
			h.fails(fmt.Sprintf("cp src/GAME '%s/NEW'", dir), syscall.ENOSPC)
			h.fails(fmt.Sprintf("cp src/GAME '%s/LOG'", dir), syscall.ENOSPC)
			h.write(dir+"/GAME", h.read("src/GAME")) // it can use its own blocks
			want["GAME"] = digest(h.read("src/GAME"))
			h.same("the full disk", want, h.tree(dir))
			if said := h.unmount(); said != "" {
				t.Errorf("unmount says: %s", said)
			}
			h.agrees(image, d.volume, want)
			h.isSound(image, known...)
		})
	}
}

func (h *host) makeSources() {
	h.sh("mkdir -p plain src/TREE/SUB")
	h.write("src/GAME", noise(1, 9000))
	h.write("src/OLD", noise(2, 700))
	h.write("src/EMPTY", nil)
	h.write("src/NOTES.TXT", bytes.Repeat([]byte("the quick brown fox\n"), 40))
	h.write("src/TREE/ONE", noise(3, 512))
	h.write("src/TREE/SUB/TWO.DAT", noise(4, 513))
	h.sh("touch -t 198609151230 src/OLD")
}

// mountDisk returns the image, the volume's folder, and the reader's complaints so far.
func (h *host) mountDisk(d disk) (image, dir string, known []string) {
	h.Helper()
	switch {
	case d.ram:
		h.mount("ram --save empty.po " + d.flags)
		h.unmount()
		h.mount("ram --save d.po " + d.flags)
		return "d.po", "mnt", h.ask("check", "empty.po")
	case d.real != "":
		image = h.corpus(d.real)
		known = h.ask("check", image)
	default:
		image = strings.Fields(d.create)[0]
		h.sh("a2mount new " + d.create)
	}
	h.mount(d.flags + " " + image)
	return image, h.volume(d.volume), known
}

// volume returns the folder of one of several volumes, or for 0 that of the only one.
func (h *host) volume(number int) string {
	h.Helper()
	if number == 0 {
		return "mnt"
	}
	return h.sh(fmt.Sprintf("echo mnt/%d-*", number))
}

// makeRoom removes the largest files at the top until so much is free, and returns what is left.
func (h *host) makeRoom(dir string, room int) tree {
	h.Helper()
	files := h.tree(dir)
	size := func(name string) (n int) {
		_, _ = fmt.Sscan(files[name], &n) // a folder has none
		return n
	}
	names := slices.Sorted(maps.Keys(files))
	slices.SortStableFunc(names, func(a, b string) int { return cmp.Compare(size(b), size(a)) })
	for ; h.free(dir) < room; names = names[1:] {
		path := filepath.Join(h.path(dir), names[0])
		h.must(os.Chmod(path, 0o644))
		h.must(os.Remove(path))
		delete(files, names[0])
	}
	return files
}

// fill adds files until nothing is free, and returns them.
func (h *host) fill(dir string) tree {
	h.Helper()
	const most = 56 << 10 // with what is appended, still a DOS 3.3 binary file
	files := tree{}
	for n := 0; h.free(dir) > 0; n++ {
		name, free := fmt.Sprint("FILL", n), h.free(dir)
		data := noise(n, min(most, max(1, free*31/32-1024)))
		h.write(dir+"/"+name, data)
		for step := 4096; free < most+8192 && step >= 32; step /= 2 {
			more := noise(step, step)
			if err := writeFile(h.path(dir+"/"+name), os.O_APPEND, more); !errors.Is(err, syscall.ENOSPC) {
				h.must(err)
				data = append(data, more...)
			}
		}
		files[name] = digest(data)
	}
	return files
}
