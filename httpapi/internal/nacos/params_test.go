package nacos

import (
	"net/url"
	"testing"
)

func FuzzParams(f *testing.F) {
	f.Add("Username=a&password=b;c", "p +&=;%")
	f.Fuzz(func(t *testing.T, others, password string) {
		p, err := parseParams(others + "&newPassword=" + url.QueryEscape(password))
		if err == nil && p.get("newPassword") != password {
			t.Errorf("got %q, want %q", p.get("newPassword"), password)
		}
	})
}
