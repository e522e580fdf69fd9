package hostform

import (
	"bytes"
	"image"
	"image/color"
	"image/png"
	"path"
	"slices"
	"strings"

	"github.com/a2mount/a2mount/internal/volume"
)

// The ProDOS types of pictures.
const (
	typeScreen      = 0x08 // FOT
	typePackedSuper = 0xC0 // PNT
	typeSuper       = 0xC1 // PIC
)

var (
	screenPicture    = picture(drawScreen)
	packedPicture    = picture(func(disk []byte) image.Image { return drawScreen(unpackBytes(disk, superSize)) })
	preferredPicture = picture(drawPreferred)
)

// pictureExtensions mark a binary file as a picture wherever it loads.
var pictureExtensions = []string{".PIC", ".HGR", ".DHR", ".DHGR", ".A2FC", ".SHR", ".3200"}

// pictureFor relies on the entry, because any bytes at all make a screen.
func pictureFor(e volume.Entry) *Form {
	isScreen := screenOf(int(e.Size[volume.Data])) != nil
	switch e.Type {
	case volume.TypeBinary:
		named := slices.Contains(pictureExtensions, strings.ToUpper(path.Ext(e.Name)))
		if isScreen && (named || e.Aux == 0x2000 || e.Aux == 0x4000) {
			return screenPicture
		}
	case typeScreen:
		if e.Aux == 0x4000 || e.Aux == 0x4001 {
			return packedPicture
		} else if isScreen && e.Aux < 0x4000 {
			return screenPicture
		}
	case typeSuper:
		if isScreen && (e.Aux == 0 || e.Aux == 2) {
			return screenPicture
		}
	case typePackedSuper:
		switch e.Aux {
		case 1:
			return packedPicture
		case 2:
			return preferredPicture
		}
	}
	return nil
}

// screenOf tells the video modes apart by the size of their memory. The last
// eight bytes of a hi-res page are not shown, and often not saved.
func screenOf(size int) func([]byte) image.Image {
	switch {
	case size >= hiresPage-8 && size <= hiresPage:
		return drawHires
	case size >= 2*hiresPage-8 && size <= 2*hiresPage:
		return drawDoubleHires
	case size == superSize:
		return drawSuper
	case size == brooksSize:
		return drawBrooks
	}
	return nil
}

func drawScreen(memory []byte) image.Image {
	if draw := screenOf(len(memory)); draw != nil {
		return draw(memory)
	}
	return nil
}

// picture makes a form of a function that returns nil for what is no picture.
func picture(draw func(disk []byte) image.Image) *Form {
	return &Form{Suffix: ".png", Beside: true, Decode: func(disk []byte) ([]byte, bool) {
		img := draw(disk)
		if img == nil {
			return nil, false
		}
		// Listing a folder encodes every picture in it, to learn the sizes.
		encoder := png.Encoder{CompressionLevel: png.BestSpeed}
		var out bytes.Buffer
		err := encoder.Encode(&out, img)
		return out.Bytes(), err == nil
	}}
}

// rgb expands a IIgs colour, $0RGB.
func rgb(c uint16) color.RGBA {
	return color.RGBA{R: byte(c>>8&0xF) * 0x11, G: byte(c>>4&0xF) * 0x11, B: byte(c&0xF) * 0x11, A: 0xFF}
}

// unpackBytes undoes the IIgs's PackBytes. It returns nil if packed is cut
// short or holds more than limit bytes.
func unpackBytes(packed []byte, limit int) []byte {
	var out []byte
	for len(packed) > 0 {
		count := int(packed[0]&0x3F) + 1
		// The top two bits choose how long a pattern follows, and how often it repeats.
		length := [...]int{count, 1, 4, 1}[packed[0]>>6]
		repeats := [...]int{1, count, count, 4 * count}[packed[0]>>6]
		if length >= len(packed) || len(out)+length*repeats > limit {
			return nil
		}
		out = append(out, bytes.Repeat(packed[1:][:length], repeats)...)
		packed = packed[1+length:]
	}
	return out
}
