package sqldb

import (
	"cmp"
	"context"
	"errors"
	"io"
	"net"
	"strings"
	"testing"
	"time"

	"github.com/authraft/authraft/internal/backend"
)

// Packets of MySQL's protocol, without their headers.
const (
	myGreeting = "\x0a8.0.0\x00\x01\x00\x00\x0012345678\x00\x09\x82\x21\x02\x00\x08\x00\x15" +
		"\x00\x00\x00\x00\x00\x00\x00\x00\x00\x00123456789012\x00mysql_native_password\x00"
	myOK        = "\x00\x00\x00\x02\x00\x00\x00"
	myPrepared  = "\x00\x01\x00\x00\x00\x01\x00\x01\x00\x00\x00\x00" // one column, one parameter
	myOneColumn = "\x01"
	myColumn    = "\x03def\x00\x00\x00\x08password\x00\x0c\x21\x00\x10\x00\x00\x00\xfd\x00\x00\x00\x00\x00"
	myRow       = "\x00\x00\x01" // and one letter
	myEnd       = "\xfe\x00\x00\x02\x00"
	myEndOfSet  = "\xfe\x00\x00\x0a\x00" // another result follows
	myError     = "\xff\x25\x05#70100interrupted"
)

// fakeMySQL answers one query with the row "a" and then rest, and falls silent.
// A real server cannot be made to stop at a given packet.
func fakeMySQL(t *testing.T, queryTimeout string, rest []string) *database {
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = listener.Close() })
	go func() {
		conn, err := listener.Accept()
		if err != nil {
			return
		}
		defer conn.Close()
		_ = conn.SetDeadline(time.Now().Add(patience))
		var sequence byte
		for _, packets := range [][]string{
			{myGreeting}, {myOK}, {myPrepared, myColumn, myEnd, myColumn, myEnd},
			append([]string{myOneColumn, myColumn, myEnd, myRow + "a"}, rest...),
		} {
			for _, packet := range packets {
				_, _ = conn.Write(append([]byte{byte(len(packet)), 0, 0, sequence}, packet...))
				sequence++
			}
			var header [4]byte
			_, _ = io.ReadFull(conn, header[:])
			_, _ = io.CopyN(io.Discard, conn, int64(header[0])|int64(header[1])<<8)
			sequence = header[3] + 1
		}
	}()
	c := NewMySQL()
	err = load(c, `{"server":"`+listener.Addr().String()+`","query_timeout":"`+queryTimeout+`"}`)
	b, openErr := c.Open(&backend.Env{})
	if err := cmp.Or(err, openErr); err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = b.Close() })
	return b.(*database)
}

// patience is when the fake hangs up on a client that would wait for ever.
const patience = 5 * time.Second

func TestMySQLThatStallsAfterTheFirstRowIsGivenUp(t *testing.T) {
	for name, rest := range map[string][]string{
		"in the first result": {myRow + "b"},
		"between results":     {myEndOfSet},
		"in a later result":   {myEndOfSet, myOneColumn, myColumn, myEnd, myRow + "b"},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			d := fakeMySQL(t, "30s", rest)
			ctx, cancel := context.WithTimeout(t.Context(), 300*time.Millisecond)
			defer cancel()
			start := time.Now()
			if _, err := d.firstRow(ctx, []any{"ada"}); !errors.Is(err, context.DeadlineExceeded) || time.Since(start) >= patience {
				t.Errorf("got %v after %s", err, time.Since(start))
			}
		})
	}
	t.Run("with no deadline", func(t *testing.T) {
		t.Parallel()
		start := time.Now()
		if _, err := fakeMySQL(t, "300ms", nil).firstRow(t.Context(), []any{"ada"}); err == nil || time.Since(start) >= patience {
			t.Errorf("got %v after %s", err, time.Since(start))
		}
	})
}

func TestFirstRowCountsOnlyIfTheQuerySucceeds(t *testing.T) {
	rest := []string{myRow + "b", myEndOfSet, myOneColumn, myColumn, myEnd, myRow + "c", myEndOfSet, myOK}
	if row, err := fakeMySQL(t, "30s", rest).firstRow(t.Context(), []any{"ada"}); err != nil || backend.Text(row["password"]) != "a" {
		t.Errorf("got %q, %v", row, err)
	}
	_, err := fakeMySQL(t, "30s", []string{myError}).firstRow(t.Context(), []any{"ada"})
	if err == nil || !strings.Contains(err.Error(), "interrupted") {
		t.Errorf("with an error after the row: got %v", err)
	}
}
