// Command ferretdb serves MongoDB's protocol from SQLite files, for the tests of
// the MongoDB backend. It is a module of its own so that nothing else has to
// compile, lint or agree with FerretDB's dependencies.
//
// Embedded, FerretDB sends no telemetry.
package main

import (
	"context"
	"flag"
	"log"

	"github.com/FerretDB/FerretDB/ferretdb"
)

func main() {
	cfg := ferretdb.Config{Handler: "sqlite"}
	dir := flag.String("dir", ".", "the directory of the databases")
	flag.StringVar(&cfg.Listener.TCP, "listen", "", "the address for plain connections")
	flag.StringVar(&cfg.Listener.TLS, "listen-tls", "", "the address for TLS connections")
	flag.StringVar(&cfg.Listener.TLSCertFile, "cert", "", "the server's certificate")
	flag.StringVar(&cfg.Listener.TLSKeyFile, "key", "", "the server's key")
	flag.Parse()
	cfg.SQLiteURL = "file:" + *dir + "/"

	db, err := ferretdb.New(&cfg)
	if err == nil {
		err = db.Run(context.Background())
	}
	log.Fatal(err)
}
