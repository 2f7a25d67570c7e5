// Package lab makes hosts for a test: network namespaces on a bridge that can
// drop packets, and small disks that can fill up. It needs Linux and root.
//
// Namespaces and disks have no names and are mounted nowhere. Only this
// process's descriptors hold them, so they cannot collide with another test's,
// and the kernel frees them however the test ends. The machine's own network
// does not change, and no host has a route out.
package lab
