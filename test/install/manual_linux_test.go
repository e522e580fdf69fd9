package install

import (
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
)

var (
	listedCommand = regexp.MustCompile(`(?m)^  ([a-z]+)  +[A-Z]`)
	listedFlag    = regexp.MustCompile(`(?m)^  (?:-\w,|   ) (--[a-z-]+)`)
)

func TestManualHasEveryCommandAndFlag(t *testing.T) {
	dir, me := t.TempDir(), self(t)
	generate := exec.Command("go", "run", "-tags", "manual", "../../cmd/a2mount", "../../packaging/manual.tmpl", "2026-01-01", dir)
	if out, err := generate.CombinedOutput(); err != nil {
		t.Fatalf("%v: %s", err, out)
	}
	expect := func(page string, texts ...string) {
		roff, err := os.ReadFile(filepath.Join(dir, page))
		must(t, err)
		for _, text := range texts {
			if !strings.Contains(strings.ReplaceAll(string(roff), `\-`, "-"), text) {
				t.Errorf("%s lacks %q", page, text)
			}
		}
	}
	expect("man1/a2mount.1", ".SH EXIT STATUS", ".SH FILES", "allow_other")
	expect("man8/mount.a2mount.8", "allow_other", "/etc/fstab")

	help, _ := me.sh("a2mount --help")
	commands := listedCommand.FindAllStringSubmatch(help, -1)
	if len(commands) < 10 {
		t.Fatalf("too few commands in:\n%s", help)
	}
	for _, match := range commands {
		name := match[1]
		if name == "help" || name == "completion" {
			continue
		}
		texts := []string{".SH EXAMPLES\n.EX\n  "}
		help, _ := me.sh("a2mount help " + name)
		for _, flag := range listedFlag.FindAllStringSubmatch(help, -1) {
			if flag[1] != "--help" {
				texts = append(texts, `\fB`+flag[1]+`\fR`)
			}
		}
		expect("man1/a2mount-"+name+".1", texts...)
		expect("man1/a2mount.1", "a2mount-"+name)
	}
}
