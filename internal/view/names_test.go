package view

import (
	"os"
	"strings"
	"syscall"
	"testing"

	"pgregory.net/rapid"

	"github.com/a2mount/a2mount/internal/testenv"
	"github.com/a2mount/a2mount/internal/volume"
)

func TestAHostNameMeansOnlyItsStoredName(t *testing.T) {
	testenv.Seed(t, 2000)
	rapid.Check(t, func(t *rapid.T) {
		pieces := rapid.SampledFrom([]string{"A", ".", "/", "#", "#060000", "r", "%", "%2F", "\x1b", "\x00", "\xc1"})
		stored := strings.Join(rapid.SliceOfN(pieces, 1, 5).Draw(t, "pieces"), "")
		name := hostName(stored)
		if name == "." || name == ".." || strings.ContainsAny(name, "/\x1b\x00") || spell(name).typed {
			t.Fatalf("%q appears as %q", stored, name)
		}
		if back := volume.Unescape(name); back != stored {
			t.Fatalf("%q appears as %q, which means %q", stored, name, back)
		}
	})
}

func TestSpell(t *testing.T) {
	for name, want := range map[string]spelling{
		"GAME#062000":  {"GAME", true, false, 6, 0x2000},
		"A#B#FFbeefr":  {"A#B", true, true, 0xFF, 0xBEEF},
		"#062000":      {base: "#062000"},
		"GAME#06200":   {base: "GAME#06200"},
		"GAME#+62000":  {base: "GAME#+62000"},
		"GAME#062000x": {base: "GAME#062000x"},
	} {
		if got := spell(name); got != want {
			t.Errorf("spell(%q) = %+v, want %+v", name, got, want)
		}
	}
}

func TestEverySpellingFindsTheFile(t *testing.T) {
	f := prodos(t, Options{})
	f.write("Game#062000", "x")
	f.lists("", "Game")
	for _, name := range []string{"GAME", "game#062000", "Game#FF0000", "%47ame"} {
		if f.node(name) != f.node("Game") {
			t.Errorf("%s is another node", name)
		}
	}
	_, err := f.Resolve("Game#062000r")
	f.fails(err, syscall.ENOENT)
	f.ok(f.rename("Game", "GAME#ff0800"))
	f.onDisk().lists("", "GAME#ff0800")
}

func TestIllegalNamesAreRefused(t *testing.T) {
	f := prodos(t, Options{})
	f.fails(f.tryWrite("1ST", ""), syscall.EINVAL)
	f.fails(f.tryWrite("SIXTEEN.LETTERS.", ""), syscall.ENAMETOOLONG)
	f.lists("")
}

func TestDuplicateNamesAreNumbered(t *testing.T) {
	f := dos(t, Options{})
	f.write("SAME.1", "first")
	f.write("SAME.2", "second")
	f.write("SAME.1~2", "real")
	f.patch(high("SAME.2"), high("SAME.1"))
	f.reopen(Options{})
	f.lists("", "SAME.1", "SAME.1~3", "SAME.1~2")
	f.holds("SAME.1~3", "second")

	// The survivor keeps its name, also through a rollback.
	f.ok(f.remove("SAME.1"))
	f.fails(f.tryWrite("SAME.1", ""), syscall.EEXIST)
	f.fails(f.rename("SAME.1~2", "OTHER#c10000"), syscall.EINVAL)
	f.holds("SAME.1~3", "second")
}

func TestNamesThatDifferOnlyInCase(t *testing.T) {
	f := dos(t, Options{})
	f.write("TWIN", "upper")
	f.write("TWIX", "lower")
	f.patch(high("TWIX"), high("twin"))
	f.holds("twin", "lower")
	f.holds("Twin", "upper")
	f.write("NEW#060800", "new")
	f.ok(f.rename("NEW", "twin"))
	f.onDisk().lists("", "TWIN#060000", "twin#060800")
}

func TestScratchFiles(t *testing.T) {
	f := prodos(t, Options{})
	f.write("REAL", "real")
	for _, name := range []string{".REAL.Ab12Cd", ".REAL.swp", ".goutputstream-X", ".#REAL", "._REAL", ".DS_Store", "REAL~"} {
		f.write(name, name)
		f.holds(name, name)
		f.fails(f.rename("REAL", name), syscall.EPERM)
	}
	f.ok(f.handle("EMPTY~", os.O_WRONLY).Close())
	f.ok(f.rename(".REAL.Ab12Cd", "NEW.TXT"))
	f.fails(f.rename("REAL~", "1ST"), syscall.EINVAL)
	f.onDisk().lists("", "REAL#060000", "NEW.TXT#040000")

	var left []string
	for _, l := range f.Leftovers() {
		left = append(left, l.Path)
	}
	if got := strings.Join(left, " "); got != ".#REAL .REAL.swp .goutputstream-X REAL~" {
		t.Errorf("leftovers: %s", got)
	}
}
