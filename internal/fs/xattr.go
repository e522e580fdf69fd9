package fs

import (
	"context"
	"fmt"
	"strconv"
	"strings"
	"syscall"
	"time"

	"github.com/hanwen/go-fuse/v2/fs"
	"golang.org/x/sys/unix"

	"github.com/a2mount/a2mount/internal/view"
	"github.com/a2mount/a2mount/internal/volume"
)

// StatusAttribute is how the top folder is asked about its mount. It is
// not listed, so that no copy takes it along.
const StatusAttribute = "user.a2mount.status"

// An attribute is an extended attribute that stands for part of an entry.
type attribute struct {
	name string
	// kept reports whether a node can have the attribute.
	kept func(view.Stat) bool
	// get returns nil if the node has no value.
	get func(view.Stat) []byte
	set func(value []byte) (view.Change, error)
}

func keeps(f volume.Feature) func(view.Stat) bool {
	return func(s view.Stat) bool { return s.Keeps&f != 0 }
}

var attributes = []attribute{{
	name: "user.a2mount.type",
	kept: keeps(volume.Types),
	get:  func(s view.Stat) []byte { return fmt.Appendf(nil, "%02X", s.Type) },
	set: func(value []byte) (view.Change, error) {
		n, err := parseHex(value, 2)
		return view.Change{Type: new(byte(n))}, err
	},
}, {
	name: "user.a2mount.aux",
	kept: keeps(volume.Types),
	get:  func(s view.Stat) []byte { return fmt.Appendf(nil, "%04X", s.Aux) },
	set: func(value []byte) (view.Change, error) {
		n, err := parseHex(value, 4)
		return view.Change{Aux: new(uint16(n))}, err
	},
}, {
	name: "user.a2mount.access",
	kept: keeps(volume.Locks),
	get:  func(s view.Stat) []byte { return fmt.Appendf(nil, "%02X", byte(s.Access)) },
	set: func(value []byte) (view.Change, error) {
		n, err := parseHex(value, 2)
		return view.Change{Access: new(volume.Access(n))}, err
	},
}, {
	name: "user.a2mount.created",
	kept: keeps(volume.CreationDates),
	get: func(s view.Stat) []byte {
		if s.Created.IsZero() {
			return nil
		}
		return s.Created.AppendFormat(nil, time.RFC3339)
	},
	set: func(value []byte) (view.Change, error) {
		t, err := parseTime(value)
		return view.Change{Created: &t}, err
	},
}}

func trim(value []byte) string { return strings.Trim(string(value), " \t\r\n\x00") }

func parseHex(value []byte, digits int) (uint64, error) {
	text := strings.TrimPrefix(strings.TrimPrefix(trim(value), "$"), "0x")
	n, err := strconv.ParseUint(text, 16, 4*digits)
	if err != nil {
		return 0, view.Refuse(syscall.EINVAL, "%q is not %d hexadecimal digits", value, digits)
	}
	return n, nil
}

func parseTime(value []byte) (time.Time, error) {
	text := strings.Replace(trim(value), " ", "T", 1)
	for _, layout := range []string{time.RFC3339, "2006-01-02T15:04:05", "2006-01-02T15:04", time.DateOnly} {
		if t, err := time.ParseInLocation(layout, text, time.Local); err == nil {
			return t, nil
		}
	}
	return time.Time{}, view.Refuse(syscall.EINVAL, "%q is not a time such as 1986-09-15T12:30", value)
}

// findAttribute returns the attribute of this name if the node can have it.
func findAttribute(name string, stat view.Stat) *attribute {
	for i, a := range attributes {
		if a.name == name && a.kept(stat) {
			return &attributes[i]
		}
	}
	return nil
}

// reply answers a caller who may only be asking for the size.
func reply(dest, value []byte, errno syscall.Errno) (uint32, syscall.Errno) {
	if errno == 0 && copy(dest, value) < len(value) {
		errno = syscall.ERANGE
	}
	return uint32(len(value)), errno
}

var _ fs.NodeGetxattrer = (*node)(nil)

func (n *node) Getxattr(_ context.Context, name string, dest []byte) (uint32, syscall.Errno) {
	var value []byte
	errno := n.do("get an attribute of", "", func() error {
		stat, err := n.view.Stat()
		switch a := findAttribute(name, stat); {
		case name == StatusAttribute && n.IsRoot() && n.mount.opts.Status != nil:
			value = n.mount.opts.Status()
		case err != nil:
			return err
		case a != nil:
			value = a.get(stat)
		case finder:
			value, err = getFinders(n.view, name, len(dest))
		}
		if value == nil && err == nil {
			return fs.ENOATTR
		}
		return err
	})
	return reply(dest, value, errno)
}

var _ fs.NodeListxattrer = (*node)(nil)

func (n *node) Listxattr(_ context.Context, dest []byte) (uint32, syscall.Errno) {
	var list []byte
	errno := n.do("list the attributes of", "", func() error {
		stat, err := n.view.Stat()
		var names []string
		for _, a := range attributes {
			if a.kept(stat) && a.get(stat) != nil {
				names = append(names, a.name)
			}
		}
		if finder {
			names = append(names, listFinders(stat)...)
		}
		for _, name := range names {
			list = append(append(list, name...), 0)
		}
		return err
	})
	return reply(dest, list, errno)
}

var _ fs.NodeSetxattrer = (*node)(nil)

// Setxattr answers ENOTSUP for a name that is not kept, which cp -p accepts.
func (n *node) Setxattr(_ context.Context, name string, value []byte, flags uint32) syscall.Errno {
	return n.change("set an attribute of", "", func() error {
		stat, err := n.view.Stat()
		a := findAttribute(name, stat)
		switch {
		case err != nil:
			return err
		case a == nil && finder:
			return setFinders(n.view, name, value)
		case a == nil:
			return syscall.ENOTSUP
		case flags&unix.XATTR_CREATE != 0 && a.get(stat) != nil:
			return syscall.EEXIST
		}
		c, err := a.set(value)
		if err != nil {
			return err
		}
		return n.view.Change(c)
	})
}

var _ fs.NodeRemovexattrer = (*node)(nil)

// Removexattr cannot take away what every entry has. It says that it has, since
// rsync -X removes the attributes that its source lacks.
func (n *node) Removexattr(_ context.Context, name string) syscall.Errno {
	return n.do("remove an attribute of", "", func() error {
		stat, err := n.view.Stat()
		if err == nil && findAttribute(name, stat) == nil {
			return fs.ENOATTR
		}
		return err
	})
}
