// Package integration tests the a2mount program from outside: on real mounts,
// driven by real tools, and checked by readers that share no code with it.
//
// Of this module it imports only testenv. The program is built from the work
// tree, with the race detector if the tests have it; to test an installed one,
// set A2MOUNT_BINARY to its path.
//
// A child process briefly inherits every open descriptor, and its closing one
// commits the file. So a test that keeps a file open on a mount is not parallel.
package integration
