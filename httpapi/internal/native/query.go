package native

import (
	"encoding/base64"
	"net/url"
	"slices"
	"strconv"
	"strings"

	"github.com/authraft/authraft/internal/manage"
	"github.com/authraft/authraft/internal/wire"
)

func parseQuery(raw string, known []string) (url.Values, error) {
	query, err := url.ParseQuery(raw)
	if err != nil {
		return nil, manage.Invalid.Errorf("the query string is malformed")
	}
	for name, values := range query {
		switch {
		case len(known) == 0:
			return nil, manage.Invalid.Errorf("this route takes no query parameters")
		case !slices.Contains(known, name):
			return nil, manage.Invalid.Errorf("unknown query parameter %.40q; this route takes %s", name, strings.Join(known, ", "))
		case len(values) > 1:
			return nil, manage.Invalid.Errorf("the query parameter %s is given twice", name)
		}
	}
	return query, nil
}

// flag reads a boolean parameter. Its name alone means true.
func (c *call) flag(name string, into *bool) (err error) {
	if text := c.query.Get(name); text == "" {
		*into = c.query.Has(name)
	} else if *into, err = strconv.ParseBool(text); err != nil {
		return manage.Invalid.Errorf("%s must be true or false", name)
	}
	return nil
}

// number reads a parameter from 1 to most, if it is there.
func (c *call) number(name string, most int, into *int) (err error) {
	if !c.query.Has(name) {
		return nil
	}
	if *into, err = strconv.Atoi(c.query.Get(name)); err != nil || *into < 1 || *into > most {
		return manage.Invalid.Errorf("%s must be a number from 1 to %d", name, most)
	}
	return nil
}

const defaultPage, largestPage = 100, 1000

var listParams = []string{"name", "prefix", "limit", "cursor"}

var errCursor = manage.Invalid.Errorf("cursor must be the next_cursor of a page")

func (c *call) listQuery() (manage.Query, error) {
	from, err := base64.RawURLEncoding.DecodeString(c.query.Get("cursor"))
	if err != nil {
		return manage.Query{}, errCursor
	}
	q := manage.Query{Prefix: c.query.Get("prefix"), Contains: c.query.Get("name"), From: string(from), Limit: defaultPage}
	err = c.number("limit", largestPage, &q.Limit)
	return q, err
}

func wirePage[T, W any](items []T, next string, toWire func(T) W) wire.Page[W] {
	return wire.Page[W]{Items: convert(items, toWire), NextCursor: base64.RawURLEncoding.EncodeToString([]byte(next))}
}

// convert never returns nil, which JSON would write as null.
func convert[From, To any](items []From, one func(From) To) []To {
	converted := make([]To, len(items))
	for i, item := range items {
		converted[i] = one(item)
	}
	return converted
}
