package harness

import (
	"crypto/ecdsa"
	"crypto/elliptic"
	"crypto/rand"
	"crypto/x509"
	"crypto/x509/pkix"
	"encoding/pem"
	"net"
	"os"
	"path/filepath"
	"time"
)

// Certs are a CA of their own, and its certificate for 127.0.0.1 and localhost,
// which serves a server or a client.
type Certs struct {
	CA, Cert, Key             string // PEM
	CAFile, CertFile, KeyFile string
}

// NewCerts makes Certs, whose files are removed with the test.
func NewCerts(t TB) Certs {
	t.Helper()
	caKey, err := ecdsa.GenerateKey(elliptic.P256(), rand.Reader)
	must(t, err)
	key, err := ecdsa.GenerateKey(elliptic.P256(), rand.Reader)
	must(t, err)
	from, to := time.Now().Add(-time.Hour), time.Now().Add(24*time.Hour)
	ca := &x509.Certificate{
		Subject: pkix.Name{CommonName: "CA " + rand.Text()}, NotBefore: from, NotAfter: to,
		IsCA: true, BasicConstraintsValid: true, KeyUsage: x509.KeyUsageCertSign,
	}
	leaf := &x509.Certificate{
		Subject: pkix.Name{CommonName: "localhost"}, NotBefore: from, NotAfter: to,
		DNSNames: []string{"localhost"}, IPAddresses: []net.IP{net.IPv4(127, 0, 0, 1)},
	}
	dir := TempDir(t)
	write := func(name, kind string, der []byte, err error) (text, path string) {
		must(t, err)
		data := pem.EncodeToMemory(&pem.Block{Type: kind, Bytes: der})
		path = filepath.Join(dir, name)
		must(t, os.WriteFile(path, data, 0o600))
		return string(data), path
	}
	var c Certs
	der, err := x509.CreateCertificate(rand.Reader, ca, ca, caKey.Public(), caKey)
	c.CA, c.CAFile = write("ca.pem", "CERTIFICATE", der, err)
	der, err = x509.CreateCertificate(rand.Reader, leaf, ca, key.Public(), caKey)
	c.Cert, c.CertFile = write("cert.pem", "CERTIFICATE", der, err)
	der, err = x509.MarshalPKCS8PrivateKey(key)
	c.Key, c.KeyFile = write("key.pem", "PRIVATE KEY", der, err)
	return c
}
