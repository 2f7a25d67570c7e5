// Package rawconn makes small reads and writes on a TCP connection cheaper.
//
// Go's sockets never block, yet package net prepares the scheduler for each
// call as if it might, and goes through the kernel's file layer. A check makes
// three such calls, and that overhead is a large part of its cost. Waiting,
// deadlines and closing stay with package net.
package rawconn
