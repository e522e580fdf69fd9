# Read by "make deb", which sets the variables and fills dist/stage/debian.
name: a2mount
version: ${VERSION}
arch: ${ARCH}
maintainer: ${MAINTAINER}
section: otherosfs
priority: optional
homepage: https://github.com/a2mount/a2mount
description: |
  mount Apple II and Atari 8-bit disk images as folders
  A FUSE file system that reads and writes ProDOS, Apple Pascal, DOS 3.x,
  Atari DOS, MyDOS and SpartaDOS disks. It also makes, checks and converts
  images, and copies files in and out without mounting.
depends:
  - fuse3
contents:
  - src: dist/stage/debian/usr
    dst: /usr
    type: tree
  # mount(8) looks for its helpers in /sbin only.
  - src: /usr/bin/a2mount
    dst: /sbin/mount.a2mount
    type: symlink
