package hostform

import (
	"image"
	"image/color"
)

const (
	hiresPage     = 0x2000
	hiresRows     = 192
	hiresRowBytes = 40
	dotsPerByte   = 7
	// Both modes are drawn at the width of double hi-res, and every row twice.
	hiresWidth = 2 * hiresRowBytes * dotsPerByte
)

// The lo-res colours that hi-res can show.
const (
	black  = 0x0
	purple = 0x3
	blue   = 0x6
	orange = 0x9
	green  = 0xC
	white  = 0xF
)

// loresPalette has the IIgs's master colour values (its Technical Note 63).
var loresPalette = func() (palette color.Palette) {
	for _, c := range []uint16{
		0x000, 0xD03, 0x009, 0xD2D, 0x072, 0x555, 0x22F, 0x6AF,
		0x850, 0xF60, 0xAAA, 0xF98, 0x1D0, 0xFF0, 0x4F9, 0xFFF,
	} {
		palette = append(palette, rgb(c))
	}
	return palette
}()

// hiresRow finds row y in a page, where the rows are interleaved three ways.
func hiresRow(page []byte, y int) []byte {
	return page[y%8*0x400+y/8%8*0x80+y/64*hiresRowBytes:][:hiresRowBytes]
}

func drawRows(draw func(y int, out []byte)) image.Image {
	img := image.NewPaletted(image.Rect(0, 0, hiresWidth, 2*hiresRows), loresPalette)
	for y := range hiresRows {
		rows := img.Pix[2*y*hiresWidth:]
		draw(y, rows[:hiresWidth])
		copy(rows[hiresWidth:], rows[:hiresWidth])
	}
	return img
}

// drawHires shows neighbouring dots as white. A lone dot takes its colour from
// its column and its byte's high bit, and the colour bridges a gap of one.
func drawHires(page []byte) image.Image {
	return drawRows(func(y int, out []byte) {
		row := hiresRow(page, y)
		lit := func(x int) bool {
			return x >= 0 && x < hiresWidth/2 && row[x/dotsPerByte]>>(x%dotsPerByte)&1 != 0
		}
		tint := func(x int) byte { return [2][2]byte{{purple, green}, {blue, orange}}[row[x/dotsPerByte]>>7][x%2] }
		for x := range hiresWidth / 2 {
			c := byte(black)
			switch {
			case lit(x) && (lit(x-1) || lit(x+1)):
				c = white
			case lit(x):
				c = tint(x)
			case lit(x-1) && lit(x+1) && (!lit(x-2) || !lit(x+2)):
				c = tint(x - 1)
			}
			out[2*x], out[2*x+1] = c, c
		}
	})
}

// drawDoubleHires takes bytes in turn from the auxiliary page, which is saved
// first, and the main page. As on a monitor, the last four dots make the colour.
func drawDoubleHires(pages []byte) image.Image {
	return drawRows(func(y int, out []byte) {
		rows := [2][]byte{hiresRow(pages, y), hiresRow(pages[hiresPage:], y)}
		var c byte
		for x := range hiresWidth {
			column := x / dotsPerByte
			dot := rows[column%2][column/2] >> (x % dotsPerByte) & 1
			// This mode runs one dot ahead of lo-res.
			phase := (x + 1) % 4
			c = c&^(1<<phase) | dot<<phase
			out[x] = c
		}
	})
}
