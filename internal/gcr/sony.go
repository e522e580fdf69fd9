package gcr

import "math/bits"

// A 3.5-inch disk.
const (
	// SonyTracks is the number of tracks on a side.
	SonyTracks = 80
	// tagBytes come before a sector's 512 bytes. The Apple II does not use them.
	tagBytes = 12
	// DoubleSided is a bit of the format byte.
	DoubleSided = 0x20

	sonyBytes   = tagBytes + 512
	sonyNibbles = 1 + 699 + 4 // sector number, data, checksum
)

// The drive turns faster in each zone towards the hub, which holds one sector fewer.
const (
	zoneTracks        = 16
	sonyBitsPerMinute = 60 * 500_000
)

var zoneRPM = [SonyTracks / zoneTracks]int{394, 429, 472, 525, 590}

// SonyFormatByte is the Volume for the address fields that Sony.Lay writes.
func SonyFormatByte(sides int) int { return (sides-1)*DoubleSided | Sony.interleave }

func putAddressSony(dst []byte, a Address) []byte {
	low, high := a.Track&0x3F, a.Side<<5|a.Track>>6
	for _, v := range []int{low, a.Sector, high, a.Volume, low ^ a.Sector ^ high ^ a.Volume} {
		dst = append(dst, six.nibble[v&0x3F])
	}
	return dst
}

func getAddressSony(nibbles []byte) (Address, bool) {
	var v [5]int
	var sum, seen int
	for i := range v {
		v[i] = int(six.value[nibbles[i]])
		sum, seen = sum^v[i], seen|v[i]
	}
	a := Address{Track: v[2]&0x1F<<6 | v[0], Sector: v[1], Side: v[2] >> 5, Volume: v[3]}
	return a, sum == 0 && seen&invalid == 0
}

// sonySums is the running checksum, which also scrambles the data: of each
// three bytes, each is XORed with one sum and added, with carry, to the next.
type sonySums struct {
	sum   [3]byte
	carry uint
}

// key returns the mask for byte k of three.
func (s *sonySums) key(k int) byte {
	if k > 0 {
		return s.sum[k-1]
	}
	s.sum[2] = bits.RotateLeft8(s.sum[2], 1)
	s.carry = uint(s.sum[2] & 1)
	return s.sum[2]
}

func (s *sonySums) add(k int, b byte) {
	total := uint(s.sum[k]) + uint(b) + s.carry
	s.sum[k], s.carry = byte(total), total>>8
}

// putGroup appends up to three bytes: all their top two bits, then the low six of each.
func putGroup(dst, group []byte) []byte {
	var tops byte
	for k, b := range group {
		tops |= b >> 6 << (4 - 2*k)
	}
	dst = append(dst, six.nibble[tops])
	for _, b := range group {
		dst = append(dst, six.nibble[b&0x3F])
	}
	return dst
}

// getGroup undoes putGroup and returns the nibbles that follow.
func getGroup(group, nibbles []byte) (rest []byte, ok bool) {
	tops := six.value[nibbles[0]]
	seen := tops
	for k := range group {
		low := six.value[nibbles[1+k]]
		seen |= low
		group[k] = tops<<(2+2*k)&0xC0 | low
	}
	return nibbles[1+len(group):], seen&invalid == 0
}

func putSony(dst, data []byte, sector int) []byte {
	dst = append(dst, six.nibble[sector])
	var sums sonySums
	for i := 0; i < sonyBytes; i += 3 {
		var group [3]byte
		plain := data[i:min(i+3, sonyBytes)]
		for k, b := range plain {
			group[k] = b ^ sums.key(k)
			sums.add(k, b)
		}
		dst = putGroup(dst, group[:len(plain)])
	}
	return putGroup(dst, sums.sum[:])
}

func getSony(data, nibbles []byte, sector int) (ok bool) {
	if int(six.value[nibbles[0]]) != sector {
		return false
	}
	nibbles = nibbles[1:]
	var sums sonySums
	for i := 0; i < sonyBytes; i += 3 {
		group := data[i:min(i+3, sonyBytes)]
		if nibbles, ok = getGroup(group, nibbles); !ok {
			return false
		}
		for k := range group {
			group[k] ^= sums.key(k)
			sums.add(k, group[k])
		}
	}
	var want [3]byte
	_, ok = getGroup(want[:], nibbles)
	return ok && want == sums.sum
}
