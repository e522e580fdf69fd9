package integration

import (
	"bytes"
	"compress/flate"
	"encoding/binary"
	"hash/crc32"
	"os"
	"strings"
	"syscall"
	"testing"
)

func TestFolderDepthLimit(t *testing.T) {
	t.Parallel()
	h := newHost(t)
	h.mountNew("d.po", "")
	deepest := "mnt" + strings.Repeat("/D", 64)
	h.sh("mkdir -p " + deepest + " mnt/OTHER; echo x > " + deepest + "/FILE")
	h.fails("mkdir "+deepest+"/D", syscall.EPERM)
	h.fails("mv mnt/D mnt/OTHER", syscall.EPERM)
	h.contains(h.log(), "64 levels")
	h.unmount()
	h.mount("d.po")
	h.prints("cat "+deepest+"/FILE; rm -r mnt/D", "x")
}

func TestBufferLimit(t *testing.T) {
	t.Parallel()
	h := newHost(t)
	h.mountNew("d.po", "")
	h.sh("touch mnt/A~ mnt/B~ mnt/FILE")
	h.wantErrno("a terabyte of scratch", os.Truncate(h.path("mnt/B~"), 1<<40), syscall.ENOSPC)
	h.must(os.Truncate(h.path("mnt/A~"), 20<<20))
	h.fails("truncate -s 240M mnt/C~", syscall.ENOSPC)
	h.contains(h.log(), "256 MiB")
	h.wantErrno("a ProDOS file of 16 MiB", os.Truncate(h.path("mnt/FILE"), 16<<20), syscall.EFBIG)
	h.wantErrno("a ProDOS file of a terabyte", os.Truncate(h.path("mnt/FILE"), 1<<40), syscall.EFBIG)
	h.sh("rm mnt/A~")
}

func TestDecompressionLimit(t *testing.T) {
	t.Parallel()
	h := newHost(t)
	// One flushed piece, repeated, spares compressing it all.
	const pieces = 513
	zeros := make([]byte, 1<<20)
	var piece bytes.Buffer
	w, err := flate.NewWriter(&piece, flate.BestSpeed)
	h.must(err)
	_, err = w.Write(zeros)
	h.must(err)
	h.must(w.Flush())
	file, sum := []byte{0x1F, 0x8B, 8, 0, 0, 0, 0, 0, 0, 0xFF}, uint32(0)
	for range pieces {
		file, sum = append(file, piece.Bytes()...), crc32.Update(sum, crc32.IEEETable, zeros)
	}
	file = append(file, 1, 0, 0, 0xFF, 0xFF) // the last block, stored and empty
	file = binary.LittleEndian.AppendUint32(file, sum)
	h.write("huge.hdv.gz", binary.LittleEndian.AppendUint32(file, pieces<<20))
	h.refuses("a2mount huge.hdv.gz mnt", "512 MiB")
}

func TestVolumeLimit(t *testing.T) {
	t.Parallel()
	h := newHost(t)
	h.sh("a2mount new one.po --fs pascal")
	one := h.read("one.po")
	h.write("most.hdv", bytes.Repeat(one, 128))
	h.mount("most.hdv")
	h.prints("ls mnt | wc -l", "128")
	h.write("more.hdv", bytes.Repeat(one, 129))
	h.refuses("a2mount more.hdv mnt2", "128")
}
