package hostform

import (
	"image"
	"image/color"
)

const (
	superRows     = 200
	superRowBytes = 160
	superPixels   = superRows * superRowBytes
	// The pixels are followed by a control byte for each row, then by palettes.
	superPalettes = 0x7E00
	superSize     = 0x8000
	paletteSize   = 32
	// A 3200-colour picture has no control bytes, and a palette for each row.
	brooksSize = superPixels + superRows*paletteSize

	control640     = 0x80
	controlFill    = 0x20
	controlPalette = 0x0F
)

type superPalette [16]color.RGBA

func readPalette(p []byte) (palette superPalette) {
	for i := range palette {
		palette[i] = rgb(le.Uint16(p[2*i:]))
	}
	return palette
}

// A superRow is one scan line. Each byte is drawn four dots wide and two high.
type superRow struct {
	pixels  []byte
	control byte
	palette superPalette
}

func drawSuperRows(rowBytes int, rows []superRow) image.Image {
	img := image.NewRGBA(image.Rect(0, 0, 4*rowBytes, 2*len(rows)))
	for y, row := range rows {
		var index byte
		for x := range 4 * rowBytes {
			b, dot := row.pixels[x/4], byte(x%4)
			if row.control&control640 != 0 {
				// Each dot of a byte has its own quarter of the palette.
				index = (dot+2)%4*4 + b>>(6-2*dot)&3
			} else if nibble := b >> (4 - dot/2*4) & 0xF; nibble != 0 || row.control&controlFill == 0 {
				index = nibble
			}
			img.SetRGBA(x, 2*y, row.palette[index])
			img.SetRGBA(x, 2*y+1, row.palette[index])
		}
	}
	return img
}

func drawSuper(memory []byte) image.Image {
	rows := make([]superRow, superRows)
	for y := range rows {
		control := memory[superPixels+y]
		palette := readPalette(memory[superPalettes+int(control&controlPalette)*paletteSize:])
		rows[y] = superRow{memory[y*superRowBytes:], control, palette}
	}
	return drawSuperRows(superRowBytes, rows)
}

func drawBrooks(disk []byte) image.Image {
	rows := make([]superRow, superRows)
	for y := range rows {
		rows[y].pixels = disk[y*superRowBytes:]
		for i, c := range readPalette(disk[superPixels+y*paletteSize:]) {
			rows[y].palette[15-i] = c // stored last colour first
		}
	}
	return drawSuperRows(superRowBytes, rows)
}

// drawPreferred reads Apple Preferred Format, a series of named blocks. MAIN
// has a mode, a width, palettes, a directory of rows, and the packed rows.
func drawPreferred(disk []byte) image.Image {
	const maxRowBytes, maxRows = 4 * superRowBytes, 8 * superRows
	main := preferredBlock(disk, "MAIN")
	if len(main) < 6 {
		return nil
	}
	bytes320, tables := (int(le.Uint16(main[2:]))+1)/2, int(le.Uint16(main[4:]))
	rowBytes := bytes320
	if main[0]&control640 != 0 {
		rowBytes = (bytes320 + 1) / 2
	}
	palettes := main[6:]
	if rowBytes == 0 || bytes320 > maxRowBytes || len(palettes) < tables*paletteSize+2 {
		return nil
	}
	count, directory := int(le.Uint16(palettes[tables*paletteSize:])), palettes[tables*paletteSize+2:]
	if count == 0 || count > maxRows || len(directory) < 4*count {
		return nil
	}
	// A picture of 3200 colours has a count and a palette for each row here.
	perRow := preferredBlock(disk, "MULTIPAL")
	rows, packed := make([]superRow, count), directory[4*count:]
	for y := range rows {
		row, length := &rows[y], int(le.Uint16(directory[4*y:]))
		if length > len(packed) {
			return nil
		}
		row.pixels, row.control = unpackBytes(packed[:length], 2*maxRowBytes), directory[4*y+2]
		packed = packed[length:]
		if y == 0 && len(row.pixels) == bytes320 {
			rowBytes = bytes320 // some clip art counts its width so in 640 mode too
		}
		switch table := int(row.control & controlPalette); {
		case len(row.pixels) < rowBytes:
			return nil
		case len(perRow) >= 2+count*paletteSize:
			row.palette = readPalette(perRow[2+y*paletteSize:])
		case table < tables:
			row.palette = readPalette(palettes[table*paletteSize:])
		default:
			return nil
		}
	}
	return drawSuperRows(rowBytes, rows)
}

// preferredBlock returns what follows the length and name of a block.
func preferredBlock(disk []byte, name string) []byte {
	for len(disk) > 4 {
		length, header := int64(le.Uint32(disk)), 5+int64(disk[4])
		if length < header || length > int64(len(disk)) {
			break
		}
		if string(disk[5:header]) == name {
			return disk[header:length]
		}
		disk = disk[length:]
	}
	return nil
}
