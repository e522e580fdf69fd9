package volume

import (
	"fmt"
	"strconv"
	"strings"
)

// Escape makes a name from a disk safe to print and to use as one element of
// a path: slashes, control and non-ASCII bytes become %XX, and so does a
// percent sign that would be taken for such an escape.
func Escape(name string) string {
	var out []byte
	for i := range len(name) {
		c := name[i]
		switch {
		case c < ' ' || c > '~' || c == '/' || c == '%' && isEscape(name[i:]):
			if out == nil {
				out = []byte(name[:i])
			}
			out = fmt.Appendf(out, "%%%02X", c)
		case out != nil:
			out = append(out, c)
		}
	}
	if out == nil {
		return name
	}
	return string(out)
}

func isEscape(s string) bool { return len(s) >= 3 && isHex(s[1]) && isHex(s[2]) }

func isHex(c byte) bool { return '0' <= c && c <= '9' || 'A' <= c && c <= 'F' || 'a' <= c && c <= 'f' }

// Unescape undoes Escape. A percent sign that starts no escape stays.
func Unescape(name string) string {
	if !strings.Contains(name, "%") {
		return name
	}
	var out []byte
	for i := 0; i < len(name); i++ {
		c := name[i]
		if c == '%' && isEscape(name[i:]) {
			n, _ := strconv.ParseUint(name[i+1:i+3], 16, 8)
			c, i = byte(n), i+2
		}
		out = append(out, c)
	}
	return string(out)
}
