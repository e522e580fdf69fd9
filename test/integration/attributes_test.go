package integration

import (
	"os"
	"syscall"
	"testing"
	"time"
)

func TestLockedFileRefusesChange(t *testing.T) {
	t.Parallel()
	for _, args := range []string{"d.po", "d.do", "d.atr", "d.atr --fs sparta"} {
		t.Run(args, func(t *testing.T) {
			t.Parallel()
			h := newHost(t)
			image, _, _ := h.mountDisk(disk{create: args})
			h.sh("echo kept > mnt/FILE; echo other > mnt/OTHER; chmod u-w mnt/FILE")
			h.unmount()
			before := h.read(image)
			h.mount(image)
			h.prints("ls -l mnt/FILE | cut -c1-10", "-r--r--r--")
			for _, script := range []string{"echo x > mnt/FILE", "echo x >> mnt/FILE", "truncate -s 1 mnt/FILE"} {
				h.fails(script, syscall.EACCES)
			}
			for _, script := range []string{"rm -f mnt/FILE", "mv -f mnt/FILE mnt/MOVED", "mv -f mnt/OTHER mnt/FILE"} {
				h.fails(script, syscall.EPERM)
			}
			h.holds(image, before)
			h.contains(h.log(), "chmod u+w")
			// A copy of a locked file is made locked, and must be written all the same.
			h.prints("cp -p mnt/FILE mnt/COPY; cat mnt/COPY; ls -l mnt/COPY | cut -c1-10", "kept -r--r--r--")
			h.prints("chmod u+w mnt/FILE; echo more >> mnt/FILE; cat mnt/FILE; rm mnt/FILE", "kept more")
		})
	}
}

func TestTimesAreLocalAtTheDisksPrecision(t *testing.T) {
	t.Parallel()
	for args, want := range map[string]time.Time{
		"d.po":              time.Date(1986, 9, 15, 12, 30, 0, 0, time.UTC),
		"d.po --fs pascal":  time.Date(1986, 9, 15, 0, 0, 0, 0, time.UTC),
		"d.atr --fs sparta": time.Date(1986, 9, 15, 12, 30, 45, 0, time.UTC),
	} {
		h := newHost(t)
		h.env = append(h.env, "TZ=Asia/Tokyo")
		image, _, _ := h.mountDisk(disk{create: args})
		h.sh("echo x > FILE; touch -t 198609151230.45 FILE; cp -p FILE mnt")
		h.unmount()
		// The disk has the time on the wall, which reads the same in another zone.
		h.env = append(h.env, "TZ=UTC")
		h.mount(image)
		info, err := os.Stat(h.path("mnt/FILE"))
		if h.must(err); !info.ModTime().Equal(want) {
			t.Errorf("%s: %v, want %v", args, info.ModTime().UTC(), want)
		}
	}
}

func TestChownDoesNothing(t *testing.T) {
	t.Parallel()
	h := newHost(t)
	h.mountNew("d.po", "")
	h.write("mnt/FILE", []byte("x"))
	before := h.read("d.po")
	h.prints("chown 12345:12345 mnt/FILE; find mnt -type f -user $(id -u)", "mnt/FILE")
	h.holds("d.po", before)
}

func TestSedLeavesNothingBesideALockedFile(t *testing.T) {
	t.Parallel()
	for _, image := range []string{"d.po", "d.do", "d.atr"} {
		h := newHost(t)
		h.mountNew(image, "")
		h.sh("echo kept > mnt/FILE; chmod a-w mnt/FILE")
		h.fails(sedInPlace("s/kept/lost/ mnt/FILE"), syscall.EPERM)
		h.prints("ls -A mnt; cat mnt/FILE; a2mount ls "+image, "FILE kept FILE")
	}
}
