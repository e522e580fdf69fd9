package image

import (
	"os/exec"
	"strings"
	"testing"
)

// loopDevice attaches a file to a free loop device for the length of the test.
func loopDevice(t *testing.T, file string) string {
	out, err := exec.Command("losetup", "--find", "--show", file).Output()
	if err != nil {
		t.Skipf("cannot attach a loop device, which takes root: %v", err)
	}
	device := strings.TrimSpace(string(out))
	t.Cleanup(func() { check(t, exec.Command("losetup", "--detach", device).Run()) })
	return device
}

func TestABlockDeviceIsWrittenOnlyOnRequest(t *testing.T) {
	file := made(t, "card.hdv", NewOptions{FS: "prodos", Split: 2})
	device := loopDevice(t, file)

	img := open(t, device, Options{})
	if wantError(t, put(img, 1, "A", nil), "-o rw"); summary(img) != "1:prodos:CARD1 2:prodos:CARD2" {
		t.Error(summary(img))
	}
	img = open(t, device, Options{WriteDevice: true})
	check(t, put(img, 1, "B", nil))
	check(t, img.Close())
	if got := names(open(t, file, Options{ReadOnly: true}), 1); got != "B" {
		t.Errorf("the card holds %q", got)
	}
}
