package view

import (
	"encoding/binary"
	"os"
	"strings"
	"syscall"
	"testing"

	"github.com/a2mount/a2mount/internal/image"
	"github.com/a2mount/a2mount/internal/volume"
)

func TestReplacingKeepsTypeAndFork(t *testing.T) {
	f := prodos(t, Options{})
	f.write("APP#b3db07r", "resources")
	f.write("APP", "overwritten")
	for _, temp := range []string{"sedAb12Cd", ".APP.Ab12Cd"} {
		f.write(temp, temp)
		f.ok(f.rename(temp, "APP"))
		disk := f.onDisk()
		disk.lists("", "APP#b3db07", "APP#b3db07r")
		disk.holds("APP", temp)
		disk.holds("APP#b3db07r", "resources")
	}
	f.write("OWN#040000", "typed")
	f.ok(f.rename("OWN", "APP"))
	f.onDisk().lists("", "APP#040000")
}

func TestForkThroughAScratchName(t *testing.T) {
	f := prodos(t, Options{Typed: true})
	for _, name := range []string{"APP#b3db07r", "APP#b3db07"} {
		f.write("."+name+".Ab12Cd", name)
		f.ok(f.rename("."+name+".Ab12Cd", name))
	}
	f.holds("APP#b3db07r", "APP#b3db07r")
	f.fails(f.rename("APP#b3db07r", "LOOSE"), syscall.EPERM)
	f.ok(f.remove("APP#b3db07r"))
	f.onDisk().lists("", "APP#b3db07")
	f.holds("APP", "APP#b3db07")
}

func TestReplacingEncodesForTheTarget(t *testing.T) {
	f := dos(t, Options{Convert: true})
	f.write("hello.bas", "10 print 1\n")
	f.write("NOTES#040000", "one\n")
	f.write("CODE#060300", "\x60")
	for name, content := range map[string]string{"HELLO.bas": "10 PRINT 2\n", "NOTES": "two\n", "CODE": "\xEA\x60"} {
		f.write("sedAb12Cd", content)
		f.ok(f.rename("sedAb12Cd", name))
		f.holds(name, content)
	}
	f.write("HELLO.bas~", "no line number\n")
	f.fails(f.rename("HELLO.bas~", "HELLO.bas"), syscall.EINVAL)
	f.fails(f.tryWrite("HELLO.bas", "no line number\n"), syscall.EINVAL)
	f.holds("HELLO.bas~", "no line number\n")
	f.ok(f.rename("HELLO.bas", "BYE.bas"))

	f.reopen(Options{Raw: true, Typed: true})
	f.lists("", "BYE#fc0801", "NOTES#040000", "CODE#060300")
	sector := func(s string) string { return s + strings.Repeat("\x00", 256-len(s)) }
	f.holds("NOTES", sector(high("two\r")))
	f.holds("CODE", sector("\x00\x03\x02\x00\xEA\x60"))
}

// appleSingle wraps data as cc65 does, with type $06 and aux $0803.
func appleSingle(data string) string {
	b := append([]byte{0, 5, 0x16, 0, 0, 2, 0, 0}, make([]byte, 16)...)
	b = append(b, 0, 2)
	for _, n := range []int{1, 58, len(data), 11, 50, 8} {
		b = binary.BigEndian.AppendUint32(b, uint32(n))
	}
	return string(append(b, 0, 0xC3, 0, 6, 0, 0, 8, 3)) + data
}

func TestAppleSingleIsUnwrapped(t *testing.T) {
	f := prodos(t, Options{Typed: true})
	wrapped := appleSingle("program")
	h := f.handle("PLAIN", os.O_WRONLY)
	f.ok(h.WriteAt([]byte(wrapped[:60]), 0))
	f.ok(h.Commit())
	f.ok(h.WriteAt([]byte(wrapped[60:]), 60))
	f.ok(h.Flush())
	f.holds("PLAIN", "program") // before Close, which nothing waits for
	f.ok(h.Close())
	f.write("KEPT.as", wrapped)
	f.write("TYPED#060000", wrapped)
	f.write("TEMP~", wrapped)
	f.ok(f.rename("TEMP~", "RENAMED"))
	f.lists("", "PLAIN#060803", "KEPT.as#060000", "TYPED#060000", "RENAMED#060803")
	f.holds("KEPT.as", wrapped)
	f.holds("TYPED", wrapped)
}

func TestATypeGivenLateStillDecidesTheLayout(t *testing.T) {
	const text = "one\ntwo\n"
	typeText := Change{Type: new(byte(4))}
	for name, retype := range map[string]func(f *fixture){
		"attribute": func(f *fixture) { f.write("X", text); f.ok(f.node("X").Change(typeText)) },
		"suffix":    func(f *fixture) { f.write("X", text); f.ok(f.rename("X", "X#040000")) },
		"before close": func(f *fixture) {
			h := f.handle("X", os.O_WRONLY)
			f.ok(h.WriteAt([]byte(text), 0))
			f.ok(f.node("X").Change(typeText))
			f.ok(h.Close())
		},
		"scratch": func(f *fixture) {
			f.write("X~", text)
			f.ok(f.node("X~").Change(typeText))
			f.ok(f.rename("X~", "X"))
		},
	} {
		t.Run(name, func(t *testing.T) {
			for convert, stored := range map[bool]string{false: text, true: high("one\rtwo\r")} {
				f := dos(t, Options{Convert: convert})
				retype(f)
				f.holds("X", text)
				disk := f.onDisk()
				disk.lists("", "X#040000")
				disk.holds("X", stored)
			}
		})
	}
}

func TestConvertedNames(t *testing.T) {
	f := prodos(t, Options{Convert: true})
	f.write("prog", "10 PRINT 1\n")
	f.ok(f.rename("prog", "prog.bas"))
	f.write("PIC#062000", strings.Repeat("\x7F", 8192))
	f.write("PIC.png~", "not a picture")
	f.fails(f.rename("PIC.png~", "PIC.png"), syscall.EPERM)
	f.write("RECORDS#040080", "one\r\x00\x00two\r")
	f.fails(f.tryWrite("EURO#040000", "5 €"), syscall.EINVAL)
	f.lists("", "prog.bas", "PIC", "PIC.png", "PIC.png~", "RECORDS")
	f.onDisk().holds("RECORDS", "one\r\x00\x00two\r")
}

func TestWritingOverTextThatDoesNotConvert(t *testing.T) {
	for _, c := range []struct{ old, written, stored string }{
		{"caf\x8E\r", "one\n", "one\r"},
		{"caf\x8E\r", "th\x8E\r\n", "th\x8E\r\n"},
		{"unix\n", "still unix\n", "still unix\n"},
	} {
		f := prodos(t, Options{})
		f.write("A.TXT", c.old)
		f.reopen(Options{Convert: true})
		f.holds("A.TXT", c.old)
		f.write("A.TXT", c.written)
		f.onDisk().holds("A.TXT", c.stored)
	}
}

func TestAScratchFileBringsItsAttributes(t *testing.T) {
	f := prodos(t, Options{Convert: true})
	f.write(".p.bas.Ab12Cd", "10 END\n")
	f.ok(f.node(".p.bas.Ab12Cd").Change(Change{Type: new(byte(0xFC)), Access: new(volume.Access(0xE7))}))
	f.ok(f.rename(".p.bas.Ab12Cd", "p.bas"))
	disk := f.onDisk()
	disk.lists("", "p#fc0801")
	if access := disk.stat("p").Access; access != 0xE7 {
		t.Errorf("access $%02X", access)
	}
}

func TestRoomIsJudgedByTheConvertedSize(t *testing.T) {
	f := newFixture(t, "disk.po", image.NewOptions{FS: "pascal"}, Options{Convert: true})
	f.write("FILLER", strings.Repeat("x", int(f.Root().Space().Free)-1024))
	h, err := f.create("A.TEXT", os.O_WRONLY|os.O_TRUNC)
	if err == nil {
		err = h.WriteAt([]byte("hello\n"), 0)
	}
	f.fails(err, syscall.ENOSPC)
}

func TestAFileBornLockedTakesItsOtherForkOnce(t *testing.T) {
	for _, order := range [][2]string{{"A#b30000", "A#b30000r"}, {"A#b30000r", "A#b30000"}} {
		f := prodos(t, Options{})
		h := f.handle(order[0], os.O_WRONLY)
		f.ok(f.node(order[0]).Change(Change{Locked: new(true)}))
		f.ok(h.Close())
		f.write(order[1], "second")
		for _, name := range order {
			f.fails(f.tryWrite(name, "again"), syscall.EACCES)
		}
		f.onDisk().holds(order[1], "second")
	}
}

func TestFolderRules(t *testing.T) {
	f := prodos(t, Options{})
	for _, name := range []string{"A", "A/B", "EMPTY"} {
		f.mkdir(name)
	}
	f.write("A/B/FILE", "x")
	f.write("EMPTY/.DS_Store", "x")
	f.fails(f.rename("A", "a/b/C"), syscall.EINVAL)
	f.fails(f.rename("EMPTY", "A"), syscall.ENOTEMPTY)
	f.fails(f.rename("A/B/FILE", "EMPTY"), syscall.EISDIR)
	f.fails(f.rename("EMPTY", "A/B/FILE"), syscall.ENOTDIR)
	f.fails(f.remove("A"), syscall.ENOTEMPTY)
	f.ok(f.rename("A/B", "EMPTY"))
	f.onDisk().holds("EMPTY/FILE", "x")
}

func TestMovingBetweenVolumes(t *testing.T) {
	f := newFixture(t, "two.po", image.NewOptions{FS: "pascal", Size: 800 << 10, Split: 2}, Options{})
	list, err := f.Root().List()
	f.ok(err)
	one, two := list[0].Name+"/", list[1].Name+"/"
	f.fails(f.tryWrite("TOP", ""), syscall.EPERM)
	f.fails(f.rename(list[0].Name, "3-OTHER"), syscall.EPERM)

	big := strings.Repeat("x", 300<<10)
	f.write(one+"A.CODE", big)
	f.write(two+"FILLER", big)
	f.fails(f.rename(one+"A.CODE", two+"B"), syscall.ENOSPC)
	f.holds(one+"A.CODE", big)
	f.ok(f.remove(two + "FILLER"))
	f.ok(f.rename(one+"A.CODE", two+"B"))
	disk := f.onDisk()
	disk.lists(one)
	disk.lists(two, "B#020000")
	disk.holds(two+"B", big)
}
