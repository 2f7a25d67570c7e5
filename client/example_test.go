package client_test

import (
	"context"
	"fmt"
	"log"
	"net/http"
	"os"
	"time"

	"github.com/authraft/authraft/client"
)

// Disable a user, through whichever admin port answers.
func ExampleNew() {
	c, err := client.New(client.Config{
		Addrs:       []string{"https://auth1:8701", "https://auth2:8701", "https://auth3:8701"},
		Credentials: client.Bearer(os.Getenv("AUTHRAFT_TOKEN")),
	})
	if err != nil {
		log.Print(err)
		return
	}
	defer c.Close()

	ctx, cancel := context.WithTimeout(context.Background(), time.Minute)
	defer cancel()
	_, err = c.PatchUser(ctx, "shop", "alice", client.UserChange{Disabled: new(true)}, nil)
	switch {
	case client.CodeOf(err) == client.CodeNoSuchUser:
		fmt.Println("there is no alice")
	case err != nil:
		log.Print(err)
	default:
		fmt.Println("alice is disabled")
	}
}

// Serve only the requests that the rules of the realm "shop" allow. The
// addresses are check ports, and this host is in their --trusted-gateways.
func ExampleClient_Guard() {
	nodes, err := client.New(client.Config{Addrs: []string{"https://auth1:8700", "https://auth2:8700"}})
	if err != nil {
		log.Print(err)
		return
	}
	defer nodes.Close()

	mux := http.NewServeMux()
	mux.HandleFunc("GET /orders", func(w http.ResponseWriter, r *http.Request) {
		caller, _ := client.IdentityFrom(r.Context())
		fmt.Fprintln(w, "orders of", caller.User)
	})
	server := &http.Server{Addr: "127.0.0.1:8080", Handler: nodes.Guard("shop", mux, nil), ReadHeaderTimeout: 10 * time.Second}
	log.Print(server.ListenAndServe())
}
