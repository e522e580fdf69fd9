package image

import (
	"fmt"
	"strconv"
	"strings"
)

const (
	kilo = 1 << 10
	mega = 1 << 20
	giga = 1 << 30
)

// ParseSize reads a size such as 140K, 32M or 2G. A bare number counts bytes.
func ParseSize(text string) (int64, error) {
	digits, unit := strings.ToUpper(text), int64(1)
	for letter, size := range map[string]int64{"K": kilo, "M": mega, "G": giga} {
		for _, suffix := range []string{letter, letter + "B", letter + "IB"} {
			if rest, ok := strings.CutSuffix(strings.ToUpper(text), suffix); ok {
				digits, unit = rest, size
			}
		}
	}
	n, err := strconv.ParseUint(digits, 10, 32)
	if err != nil || n == 0 {
		return 0, fmt.Errorf("%q is not a size; write it as 140K, 800K or 32M", text)
	}
	return int64(n) * unit, nil
}

// FormatSize writes a size as people do, to a tenth of its unit.
func FormatSize(bytes int64) string {
	unit, letter := float64(kilo), "K"
	if bytes >= 2*mega || bytes == mega {
		unit, letter = mega, "M"
	}
	return strings.TrimSuffix(strconv.FormatFloat(float64(bytes)/unit, 'f', 1, 64), ".0") + letter
}
