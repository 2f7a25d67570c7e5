package backends_test

import (
	"crypto/sha1"
	"encoding/base64"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/authraft/authraft/test/internal/harness"
)

const (
	peopleDN     = "ou=people,dc=example,dc=com"
	groupsDN     = "ou=groups,dc=example,dc=com"
	readerDN     = "cn=reader,dc=example,dc=com"
	ldapPassword = "the search account's password"
)

// slapdConfig lets a bind with a DN and no password succeed, as Active Directory
// does, and lets nobody but the search account read. The OIDs are under the
// enterprise number that RFC 5612 sets aside for examples.
const slapdConfig = `
include /etc/ldap/schema/core.schema
include /etc/ldap/schema/cosine.schema
include /etc/ldap/schema/nis.schema
modulepath /usr/lib/ldap
moduleload back_mdb
moduleload memberof
moduleload ppolicy
attributetype ( 1.3.6.1.4.1.32473.1 NAME 'isSuperuser' SYNTAX 1.3.6.1.4.1.1466.115.121.1.7 )
attributetype ( 1.3.6.1.4.1.32473.2 NAME 'isEnabled' SYNTAX 1.3.6.1.4.1.1466.115.121.1.7 )
objectclass ( 1.3.6.1.4.1.32473.3 NAME 'mqttUser' AUXILIARY MAY ( isSuperuser $ isEnabled $ userPassword ) )
allow bind_anon_dn
TLSCertificateFile %s
TLSCertificateKeyFile %s
database mdb
suffix dc=example,dc=com
rootdn cn=root,dc=example,dc=com
directory .
dbnosync
access to * by dn.exact=` + readerDN + ` read by anonymous auth
overlay ppolicy
ppolicy_default cn=policy,dc=example,dc=com
`

// ldif writes an entry from pairs of attribute and value.
func ldif(dn string, pairs ...string) string {
	text := "dn:: " + base64.StdEncoding.EncodeToString([]byte(dn)) + "\n"
	for i := 0; i < len(pairs); i += 2 {
		text += pairs[i] + ":: " + base64.StdEncoding.EncodeToString([]byte(pairs[i+1])) + "\n"
	}
	return text + "\n"
}

func personDN(name string) string {
	var value strings.Builder
	for _, c := range []byte(name) {
		fmt.Fprintf(&value, `\%02X`, c)
	}
	return "uid=" + value.String() + "," + peopleDN
}

func person(name string, pairs ...string) string {
	return ldif(personDN(name), append([]string{"objectClass", "account", "objectClass", "mqttUser", "uid", name}, pairs...)...)
}

func (a account) ssha() string {
	sum := sha1.Sum([]byte(a.password + a.salt))
	return "{SSHA}" + base64.StdEncoding.EncodeToString(append(sum[:], a.salt...))
}

func directoryEntries() string {
	unit := func(name string) string {
		return ldif("ou="+name+",dc=example,dc=com", "objectClass", "organizationalUnit", "ou", name)
	}
	group := func(name, under string, members ...string) string {
		pairs := []string{"objectClass", "groupOfNames", "cn", name}
		for _, member := range members {
			pairs = append(pairs, "member", personDN(member))
		}
		return ldif("cn="+name+","+under, pairs...)
	}
	const elsewhere = "ou=elsewhere,dc=example,dc=com"
	return ldif("dc=example,dc=com", "objectClass", "domain", "dc", "example") +
		unit("people") + unit("groups") + unit("elsewhere") +
		ldif(readerDN, "objectClass", "person", "cn", "reader", "sn", "reader", "userPassword", ldapPassword) +
		ldif("cn=policy,dc=example,dc=com", "objectClass", "device", "objectClass", "pwdPolicy", "cn", "policy",
			"pwdAttribute", "userPassword", "pwdMustChange", "TRUE", "pwdLockout", "TRUE") +
		person(alice.name, "userPassword", alice.ssha(), "isSuperuser", "FALSE", "isEnabled", "TRUE", "description", "twin",
			"memberOf", "cn=ops,"+groupsDN, "memberOf", "cn=dev,"+groupsDN, "memberOf", "cn=admins,"+elsewhere) +
		person(chief.name, "userPassword", chief.ssha(), "isSuperuser", "TRUE", "description", "twin") +
		person(awkward.name, "userPassword", awkward.ssha(), "memberOf", "cn=ops,"+groupsDN) +
		person("disabled", "userPassword", alice.ssha(), "isEnabled", "FALSE") +
		person("locked", "userPassword", alice.ssha(), "pwdAccountLockedTime", "000001010000Z") +
		person("reset", "userPassword", alice.ssha(), "pwdReset", "TRUE") +
		person("hashless") +
		group("ops", groupsDN, alice.name, awkward.name) + group("dev", groupsDN, alice.name) + group("admins", elsewhere, alice.name) +
		ldif("cn=staff,"+groupsDN, "objectClass", "posixGroup", "cn", "staff", "gidNumber", "50", "memberUid", alice.name)
}

// startSlapd serves LDAP, with StartTLS, on the server's address, and LDAPS on another.
func startSlapd(t *testing.T, certs harness.Certs, entries string) (s *harness.Server, ldapsAddr string) {
	slapd, slapadd := harness.Need(t, "slapd"), harness.Need(t, "slapadd")
	s, ldapsAddr = harness.NewServer(t, "slapd"), harness.FreeAddr(t)
	must(t, os.WriteFile(filepath.Join(s.Dir, "slapd.conf"), fmt.Appendf(nil, slapdConfig, certs.CertFile, certs.KeyFile), 0o600))
	must(t, runProgram(t, s.Dir, entries, slapadd, "-f", "slapd.conf"))
	// It opens its listeners in order, and -d keeps it in the foreground.
	s.Line = []string{slapd, "-f", "slapd.conf", "-d", "none", "-h", "ldaps://" + ldapsAddr + " ldap://" + s.Addr}
	s.Start()
	return s, ldapsAddr
}
