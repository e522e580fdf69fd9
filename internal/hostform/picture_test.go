package hostform

import (
	"bytes"
	"fmt"
	"image/png"
	"strings"
	"testing"
)

// dots returns a picture's size and the IIgs colours of some dots in row y.
func dots(t *testing.T, f *Form, disk []byte, y int, xs ...int) string {
	t.Helper()
	img, err := png.Decode(strings.NewReader(decode(t, f, string(disk))))
	if err != nil {
		t.Fatal(err)
	}
	text := img.Bounds().Size().String()
	for _, x := range xs {
		r, g, b, _ := img.At(x, y).RGBA()
		text += fmt.Sprintf(" %X%X%X", r>>12, g>>12, b>>12)
	}
	return text
}

func TestHires(t *testing.T) {
	for pattern, want := range map[string]string{
		"\x2A\x55": "1D0", "\x55\x2A": "D2D", "\xAA\xD5": "F60", "\xD5\xAA": "22F", "\x7F\x7F": "FFF", "\x80\x80": "000",
	} {
		page := make([]byte, hiresPage-8)
		copy(page[0x1FD0:], strings.Repeat(pattern, 20)) // the last row
		equal(t, dots(t, screenPicture, page, 383, 100, 102), "(560,384) "+want+" "+want)
		equal(t, dots(t, screenPicture, page, 381, 100), "(560,384) 000")
	}
}

func TestDoubleHires(t *testing.T) {
	// The bytes go to auxiliary, main, auxiliary and main memory.
	for p, want := range map[string]string{"\x08\x11\x22\x44": "D03", "\x11\x22\x44\x08": "009", "\x6E\x5D\x3B\x77": "FF0"} {
		pages := make([]byte, 2*hiresPage)
		pages[0x400], pages[0x2400], pages[0x401], pages[0x2401] = p[0], p[1], p[2], p[3]
		equal(t, dots(t, screenPicture, pages, 2, 3, 14, 27, 40), "(560,384)"+strings.Repeat(" "+want, 3)+" 000")
	}
}

func TestSuperHires(t *testing.T) {
	memory := make([]byte, superSize)
	for i := range 16 {
		memory[superPalettes+paletteSize+2*i] = byte(i)
	}
	for y, control := range []byte{0x01, 0x21, 0x81} {
		memory[y*superRowBytes], memory[superPixels+y] = 0x70, control
	}
	equal(t, dots(t, screenPicture, memory, 0, 0, 1, 2, 3), "(640,400) 007 007 000 000")
	equal(t, dots(t, screenPicture, memory, 2, 0, 1, 2, 639), "(640,400) 007 007 007 007")
	equal(t, dots(t, screenPicture, memory, 4, 0, 1, 2, 3), "(640,400) 009 00F 000 004")

	brooks := make([]byte, brooksSize)
	brooks[superRowBytes], brooks[superPixels+paletteSize+1] = 0xF0, 0x0C
	equal(t, dots(t, screenPicture, brooks, 2, 0, 2), "(640,400) C00 000")
}

// preferredFile is one row of four pixels: colour 1, which is $0F80.
var preferredFile = "\x37\x00\x00\x00\x04MAIN" + "\x00\x00\x04\x00\x01\x00" + "\x00\x00\x80\x0F" + strings.Repeat("\x00", 28) +
	"\x01\x00" + "\x02\x00\x00\x00" + "\x41\x11"

func TestPackedPictures(t *testing.T) {
	equal(t, string(unpackBytes([]byte("\x01ab\x42c\x81defg\xC1h"), 99)), "abcccdefgdefghhhhhhhh")
	equal(t, dots(t, packedPicture, bytes.Repeat([]byte{0xFF, 0x7F}, 32), 9, 9), "(560,384) FFF")
	equal(t, dots(t, preferredPicture, []byte(preferredFile), 1, 7), "(8,2) F80")
	in640 := []byte(preferredFile)
	in640[9], in640[len(in640)-4] = control640, control640
	equal(t, dots(t, preferredPicture, in640, 1), "(8,2)") // the whole row, though the width says half
	unclean(t, packedPicture, "\x05a", "\xFF\x00", strings.Repeat("\xFF\x00", 999))
	unclean(t, preferredPicture, "", preferredFile[:50], strings.Replace(preferredFile, "\x41", "\x40", 1))
}
