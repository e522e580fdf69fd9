// Package install tests the program as it is installed: run by an ordinary
// user, run by mount(8), and described by its man pages. It has only tests.
//
// Run by root, the tests make a user and remove it again.
package install
