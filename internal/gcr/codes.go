package gcr

// An alphabet maps values to the nibbles that stand for them on the disk.
type alphabet struct {
	nibble string
	value  [256]byte
}

// invalid is the value of a nibble outside the alphabet. No real value has
// this bit, so a whole field is vetted by OR-ing its values together.
const invalid = 0x80

func newAlphabet(nibbles string) *alphabet {
	a := &alphabet{nibble: nibbles}
	for n := range a.value {
		a.value[n] = invalid
	}
	for v, n := range []byte(nibbles) {
		a.value[n] = byte(v)
	}
	return a
}

var (
	five = newAlphabet("\xAB\xAD\xAE\xAF\xB5\xB6\xB7\xBA\xBB\xBD\xBE\xBF\xD6\xD7\xDA\xDB" +
		"\xDD\xDE\xDF\xEA\xEB\xED\xEE\xEF\xF5\xF6\xF7\xFA\xFB\xFD\xFE\xFF")
	six = newAlphabet("\x96\x97\x9A\x9B\x9D\x9E\x9F\xA6\xA7\xAB\xAC\xAD\xAE\xAF\xB2\xB3" +
		"\xB4\xB5\xB6\xB7\xB9\xBA\xBB\xBC\xBD\xBE\xBF\xCB\xCD\xCE\xCF\xD3" +
		"\xD6\xD7\xD9\xDA\xDB\xDC\xDD\xDE\xDF\xE5\xE6\xE7\xE9\xEA\xEB\xEC" +
		"\xED\xEE\xEF\xF2\xF3\xF4\xF5\xF6\xF7\xF9\xFA\xFB\xFC\xFD\xFE\xFF")
)

// chain appends each value XORed with the one before, then the last alone,
// which makes the XOR of them all zero.
func (a *alphabet) chain(dst, values []byte) []byte {
	var last byte
	for _, v := range values {
		dst, last = append(dst, a.nibble[v^last]), v
	}
	return append(dst, a.nibble[last])
}

// unchain undoes chain, and reports whether the field is sound.
func (a *alphabet) unchain(values, nibbles []byte) bool {
	var last, seen byte
	for i, n := range nibbles[:len(values)] {
		last ^= a.value[n]
		seen |= last
		values[i] = last
	}
	return seen&invalid == 0 && a.value[nibbles[len(values)]] == last
}

// 4-and-4 writes a byte's odd bits and then its even bits, with ones between.

func putAddress44(dst []byte, a Address) []byte {
	for _, v := range []int{a.Volume, a.Track, a.Sector, a.Volume ^ a.Track ^ a.Sector} {
		dst = append(dst, byte(v)>>1|0xAA, byte(v)|0xAA)
	}
	return dst
}

func getAddress44(nibbles []byte) (Address, bool) {
	get := func(i int) int { return int((nibbles[2*i]<<1 | 1) & nibbles[2*i+1]) }
	a := Address{Volume: get(0), Track: get(1), Sector: get(2)}
	return a, a.Volume^a.Track^a.Sector == get(3)
}

// 6-and-2 writes the low two bits of every byte, swapped and packed in
// threes, and then the high six.
const (
	twos     = 86
	values62 = twos + 256
)

var swapped = [4]byte{0, 2, 1, 3}

func put62(dst, data []byte, _ int) []byte {
	var v [values62]byte
	for i, b := range data[:256] {
		v[i%twos] |= swapped[b&3] << (i / twos * 2)
		v[twos+i] = b >> 2
	}
	return six.chain(dst, v[:])
}

func get62(data, nibbles []byte, _ int) bool {
	var v [values62]byte
	if !six.unchain(v[:], nibbles) {
		return false
	}
	for first, shift := 0, 0; first < 256; first, shift = first+twos, shift+2 {
		for i, low := range v[:min(twos, 256-first)] {
			data[first+i] = v[twos+first+i]<<2 | swapped[low>>shift&3]
		}
	}
	return true
}

// 5-and-3 takes the bytes in fives. Their high five bits go to five banks,
// each filled from its end. The low three bits of the first three go to three
// more, which share out the low bits of the other two and are written first,
// backwards. The 256th byte has a value to itself at the end of each part.
const (
	bank     = 51
	threes   = 3*bank + 1
	values53 = threes + 256
)

func low53(k, group int) int  { return threes - 1 - (k*bank + bank - 1 - group) }
func high53(k, group int) int { return threes + k*bank + bank - 1 - group }

func put53(dst, data []byte, _ int) []byte {
	var v [values53]byte
	for group := range bank {
		b := data[5*group:][:5]
		for k := range 5 {
			v[high53(k, group)] = b[k] >> 3
		}
		for k := range 3 {
			v[low53(k, group)] = b[k]&7<<2 | b[3]>>(2-k)&1<<1 | b[4]>>(2-k)&1
		}
	}
	v[0], v[values53-1] = data[255]&7, data[255]>>3
	return five.chain(dst, v[:])
}

func get53(data, nibbles []byte, _ int) bool {
	var v [values53]byte
	if !five.unchain(v[:], nibbles) {
		return false
	}
	for group := range bank {
		b := data[5*group:][:5]
		for k := range 5 {
			b[k] = v[high53(k, group)] << 3
		}
		for k := range 3 {
			low := v[low53(k, group)]
			b[k] |= low >> 2
			b[3] |= low >> 1 & 1 << (2 - k)
			b[4] |= low & 1 << (2 - k)
		}
	}
	data[255] = v[values53-1]<<3 | v[0]&7
	return true
}
