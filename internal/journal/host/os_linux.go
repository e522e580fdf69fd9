package host

import (
	"fmt"
	"io"
	"os"
	"strconv"
	"strings"

	"golang.org/x/sys/unix"
)

// With O_EXCL, Linux refuses a block device that is mounted.
const exclusive = unix.O_EXCL

func syncAll() { unix.Sync() }

func boot() string {
	id, _ := os.ReadFile("/proc/sys/kernel/random/boot_id")
	return strings.TrimSpace(string(id))
}

func (f file) deviceSize() (int64, error) { return f.Seek(0, io.SeekEnd) }

// Holder reads lines like "1: FLOCK ADVISORY WRITE 4242 fe:00:131 0 EOF".
func (f file) Holder() int {
	info, err := f.Stat()
	if err != nil {
		return 0
	}
	inode := fmt.Sprintf(":%d", info.Inode)
	exact := fmt.Sprintf("%02x:%02x%s", unix.Major(info.Device), unix.Minor(info.Device), inode)
	locks, _ := os.ReadFile("/proc/locks")
	pid := 0
	for line := range strings.Lines(string(locks)) {
		// On btrfs and overlayfs the device here is not the one that stat gives.
		if w := strings.Fields(line); len(w) > 5 && w[1] == "FLOCK" && strings.HasSuffix(w[5], inode) {
			if pid, _ = strconv.Atoi(w[4]); w[5] == exact {
				break
			}
		}
	}
	return max(pid, 0)
}
