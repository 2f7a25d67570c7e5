// Authraft is a replicated credential store that answers the auth checks of gateways.
package main

import (
	"os"

	"github.com/authraft/authraft/cmd"
)

func main() { os.Exit(cmd.Main()) }
