package client

import (
	"context"
	"fmt"
	"iter"
	"maps"
	"net/http"
	"net/url"

	"github.com/authraft/authraft/internal/wire"
)

// A Filter picks entries of a list by name, with regard to case.
// The zero value picks all.
type Filter struct {
	Prefix   string
	Contains string
}

func list[T any](ctx context.Context, c *Client, f Filter, path ...string) iter.Seq2[T, error] {
	filter := url.Values{}
	setIf(filter, "prefix", f.Prefix)
	setIf(filter, "name", f.Contains)
	return pages[T](ctx, c, filter, path)
}

func pages[T any](ctx context.Context, c *Client, filter url.Values, path []string) iter.Seq2[T, error] {
	return func(yield func(T, error) bool) {
		query := maps.Clone(filter)
		query.Set("limit", "1000")
		for {
			page, err := fetch[wire.Page[T]](ctx, c, request{method: http.MethodGet, path: path, query: query})
			if err != nil {
				yield(*new(T), err)
				return
			}
			for _, item := range page.Items {
				if !yield(item, nil) {
					return
				}
			}
			if page.NextCursor == "" {
				return
			}
			query.Set("cursor", page.NextCursor)
		}
	}
}

// setIf sets a query parameter, unless its value is the zero one.
func setIf[T string | int | bool](query url.Values, name string, value T) {
	if value != *new(T) {
		query.Set(name, fmt.Sprint(value))
	}
}
