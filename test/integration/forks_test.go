package integration

import (
	"testing"

	"github.com/a2mount/a2mount/internal/testenv"
)

func forked(data, resource string) row {
	return row{digest([]byte(data)), "B3/0000", hash([]byte(resource))}
}

// python runs several calls in one process.
func (h *host) python(program string) string {
	return testenv.Program(h, "python3") + " - <<'END'\n" + program + "\nEND"
}

func TestForksArriveInEitherOrder(t *testing.T) {
	t.Parallel()
	h := newHost(t)
	testenv.Program(t, "rsync")
	h.sh(`a2mount new d.po; mkdir open locked
		for dir in open locked; do printf data > "$dir/G#b30000"; printf fork > "$dir/G#b30000r"; done
		chmod a-w locked/*`)
	h.mount("--typed d.po")
	want := map[string]row{}
	for _, source := range []string{"open", "locked"} {
		for order, names := range map[string]string{"DF": "G#b30000 G#b30000r", "FD": "G#b30000r G#b30000"} {
			for tool, script := range map[string]string{
				"CP":    "cp " + names + " $to",
				"TAR":   "tar -cf - " + names + " | tar -xf - -C $to",
				"RSYNC": "rsync -a " + names + " $to",
			} {
				dir := source + order + tool
				h.sh("to=$PWD/mnt/" + dir + "; mkdir $to; cd " + source + "; " + script)
				want[dir+"/G"] = forked("data", "fork")
			}
		}
	}
	h.lists("d.po", want)
	h.prints("find mnt/locked* -type f -perm -200", "")
}

func TestNewFileDoesNotInheritALingeringFork(t *testing.T) {
	t.Parallel()
	h := newHost(t)
	h.sh("a2mount new d.po")
	h.mount("--typed d.po")
	h.sh(h.python(`
import os, pathlib
def save(name, data, fork):
    pathlib.Path(name).write_text(data)
    pathlib.Path(name + "r").write_text(fork)
os.chdir("mnt")
save("A#b30000", "a1", "fork a1")
os.remove("A#b30000")
save("A#b30000", "a2", "fork a2")
save("B#b30000", "b1", "fork b1")
os.rename("B#b30000", "BAK#b30000")
save("B#b30000", "b2", "fork b2")`))
	h.lists("d.po", map[string]row{"A": forked("a2", "fork a2"), "B": forked("b2", "fork b2"), "BAK": forked("b1", "fork b1")})
}

func TestResourceFork(t *testing.T) {
	t.Parallel()
	h := newHost(t)
	h.mountNew("d.po", "")
	h.write("data", noise(1, 600))
	h.write("resource", noise(2, 700))
	want := row{digest(noise(1, 600)), "B3/DB00", hash(noise(2, 700))}
	h.sh("cp data 'mnt/ONE#b3db00'; cp resource 'mnt/ONE#B3DB00r'")
	h.sh("cp resource 'mnt/TWO#b3db00r'; cp data 'mnt/TWO#b3db00'")
	h.prints("ls mnt; cmp resource 'mnt/ONE#b3db00r'", "ONE TWO")
	h.lists("d.po", map[string]row{"ONE": want, "TWO": want})
	h.isSound("d.po")
	h.unmount()
	h.contains(h.mount("d.po"), "--typed")
	h.unmount()
	if said := h.mount("--typed d.po"); said != "" {
		t.Errorf("--typed leaves nothing behind, and yet: %s", said)
	}
	h.prints("ls mnt", "ONE#b3db00 ONE#b3db00r TWO#b3db00 TWO#b3db00r")
}

func TestTypedCopiesLoseNothing(t *testing.T) {
	t.Parallel()
	for name, scripts := range map[string][2]string{
		"cp":    {"cp mnt/* out; rm mnt/*", "cp out/* mnt"},
		"mv":    {"mv mnt/* out", "mv out/* mnt"},
		"rsync": {"rsync -a mnt/ out; rm -r mnt/*", "rsync -a out/ mnt"},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			h := newHost(t)
			testenv.Program(t, name)
			image := h.corpus("prodos/extended.do")
			want, known := h.manifest(image), h.ask("check", image)
			h.mount("--typed " + image)
			h.prints("mkdir out; "+scripts[0]+"; ls mnt out", "mnt: out: ExtText#040000 ExtText#040000r Helvetica#c80001 Helvetica#c80001r")
			h.sh(scripts[1])
			h.lists(image, want)
			h.sh("mkdir mnt/SUB; mv mnt/Ext* mnt/SUB")
			if got := h.manifest(image)["SUB/ExtText"]; got != want["ExtText"] {
				t.Errorf("after a move: %v, want %v", got, want["ExtText"])
			}
			h.isSound(image, known...)
		})
	}
}
