package integration

import "testing"

// These are the places where the mount spares the kernel or a program a step,
// and so could be caught out.

func TestMakingAForkDoesNotHideItsFile(t *testing.T) {
	t.Parallel()
	h := newHost(t)
	h.mountNew("d.po", "")
	h.sh("echo precious > 'mnt/G#b30000'; echo new > 'G#b30000'; echo fork > 'G#b30000r'")
	h.prints("cp -n 'G#b30000r' 'G#b30000' mnt/ || true; cat mnt/G 'mnt/G#b30000r'", "precious fork")
	h.prints("echo newer > 'G#b30000r'; tar -cf t.tar 'G#b30000r' 'G#b30000'; tar -C mnt -xf t.tar; cat mnt/G 'mnt/G#b30000r'", "new newer")
}

func TestTarExtractsTwice(t *testing.T) {
	t.Parallel()
	h := newHost(t)
	h.mountNew("d.po", "")
	h.prints("mkdir -p t/D; echo b > t/D/B; tar -C t -cf t.tar .; tar -C mnt -xf t.tar; tar -C mnt -xf t.tar; cat mnt/D/B", "b")
}

func TestACachedFolderGoesUnderEverySpelling(t *testing.T) {
	t.Parallel()
	for _, script := range []string{
		"mkdir mnt/DIR; rmdir mnt/dir; test -d mnt/DIR && echo stale",
		"mkdir mnt/DIR; mv mnt/dir mnt/NEW; test -d mnt/DIR && echo stale",
		"mkdir mnt/OLD; mv mnt/OLD mnt/dir; rmdir mnt/DIR; test -d mnt/dir && echo stale",
	} {
		h := newHost(t)
		h.mountNew("d.atr", "--fs sparta")
		h.prints(script+"; echo gone", "gone")
	}
}

func TestFilesSentAheadAreRightAndDoNotOutliveAChange(t *testing.T) {
	t.Parallel()
	h := newHost(t)
	const build = "for i in 1 2 3 4 5 6 7 8 9; do seq $i $N > t/F$i; done; a2mount put d.po t/. /"
	h.sh("mkdir t; a2mount new d.po; N=999; " + build)
	h.mount("-r d.po")
	h.sh("diff -r t mnt")
	h.sh("N=2000; " + build)
	h.eventually("the new content", func() bool { return h.sh("diff -r t mnt >/dev/null || echo differs") == "" })
}

func TestInterruptedPutChangesNothing(t *testing.T) {
	t.Parallel()
	h := newHost(t)
	h.write("big", noise(1, 3<<20))
	h.sh("a2mount new d.hdv; cp d.hdv before; mkfifo slow")
	h.contains(h.sh(`a2mount put d.hdv big slow / 2>&1 &
		until test -e d.hdv.a2mount-journal; do sleep 0.01; done
		kill $!; wait $! || echo "status $?"; cmp d.hdv before; ls`), "interrupted; nothing was changed", "status 1")
}
