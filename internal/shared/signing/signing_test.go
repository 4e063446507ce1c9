package signing

import (
	"crypto/ed25519"
	"crypto/x509"
	"encoding/base64"
	"encoding/hex"
	"encoding/pem"
	"os"
	"strings"
	"testing"

	"github.com/edgeagent/edge-agent/internal/shared/testkit"
)

func keyOf(seed byte) (ed25519.PublicKey, ed25519.PrivateKey) {
	private := ed25519.NewKeyFromSeed([]byte(strings.Repeat(string(rune(seed)), ed25519.SeedSize)))
	return private.Public().(ed25519.PublicKey), private
}

func signed(t *testing.T, seed byte, payload string) string {
	_, key := keyOf(seed)
	message, err := Sign(key, []byte(payload))
	testkit.Must(t, err)
	return string(message)
}

func TestAPublicKeyIsReadInEveryForm(t *testing.T) {
	key, private := keyOf('a')
	der, err := x509.MarshalPKIXPublicKey(key)
	testkit.Must(t, err)
	for _, text := range []string{
		FormatPublicKey(key), " " + FormatPublicKey(key) + "\r\n", hex.EncodeToString(key), base64.RawURLEncoding.EncodeToString(key),
		base64.StdEncoding.EncodeToString(der), string(pem.EncodeToMemory(&pem.Block{Type: "PUBLIC KEY", Bytes: der})),
		`{"kty":"OKP","crv":"Ed25519","x":"` + base64.RawURLEncoding.EncodeToString(key) + `"}`,
	} {
		if got, err := ParsePublicKey(text); err != nil || !got.Equal(key) {
			t.Errorf("%q: %v", text, err)
		}
	}
	secret, err := FormatPrivateKey(private)
	testkit.Must(t, err)
	for _, text := range []string{"", "fleet.pub", FormatPublicKey(key[:31]), string(secret)} {
		if _, err := ParsePublicKey(text); err == nil {
			t.Errorf("%q passes for a public key", text)
		}
	}
}

func TestAVerifierTakesOnlyWhatIsSignedForItsRobot(t *testing.T) {
	old, _ := keyOf('a')
	current, _ := keyOf('b')
	strict, lenient := Verifier{RobotID: "42", Keys: []ed25519.PublicKey{old, current}}, Verifier{RobotID: "42"}
	const whole = `"id":"c","expiresAt":"2100-01-01","revision":1}`
	good := strings.Split(signed(t, 'a', `{"aud":42,`+whole), ".")
	other := strings.Split(signed(t, 'c', `{"aud":"fleet",`+whole), ".")
	for _, c := range []struct {
		name, message, strict, lenient string
	}{
		{"for this robot", strings.Join(good, "."), "", ""},
		{"by the second key", signed(t, 'b', `{"aud":"fleet",`+whole) + "\n", "", ""},
		{"for a list", signed(t, 'a', `{"aud":["7","42"],`+whole), "", ""},
		{"unsigned", `{"aud":42,` + whole, "not signed", ""},
		{"by a stranger", strings.Join(other, "."), "fits none", ""},
		{"altered", good[0] + "." + other[1] + "." + good[2], "fits none", ""},
		{"without an algorithm", "eyJhbGciOiJub25lIn0." + good[1] + ".", "fits none", ""},
		{"for another robot", signed(t, 'a', `{"aud":420,`+whole), "not meant", "not meant"},
		{"for nobody", signed(t, 'a', `{`+whole), "not meant", "not meant"},
		{"open to replay", signed(t, 'a', `{"aud":42,"id":"c"}`), "replayed", ""},
		{"not JSON", signed(t, 'a', `aud: 42`), "cannot be read", "cannot be read"},
	} {
		for want, verifier := range map[*string]Verifier{&c.strict: strict, &c.lenient: lenient} {
			_, asRules := verifier.Rules([]byte(c.message))
			_, asCommand := verifier.Command([]byte(c.message))
			refused := asRules != nil && asCommand != nil && strings.Contains(asRules.Message, *want) && asCommand.Code == "unauthorized"
			if taken := asRules == nil && asCommand == nil; *want == "" && !taken || *want != "" && !refused {
				t.Errorf("%s, with %d keys: want %q, got %v and %v", c.name, len(verifier.Keys), *want, asRules, asCommand)
			}
		}
	}
}

func TestAKeyPairIsReadBackAndOverwritesNothing(t *testing.T) {
	dir := t.TempDir()
	line, err := WriteKeyPair(dir+"/a.key", dir+"/a.pub")
	testkit.Must(t, err)
	for _, paths := range [][2]string{{"/a.key", "/b.pub"}, {"/b.key", "/a.pub"}} {
		if _, err := WriteKeyPair(dir+paths[0], dir+paths[1]); err == nil {
			t.Errorf("%v was written over a key", paths)
		}
	}
	if files, _ := os.ReadDir(dir); len(files) != 2 {
		t.Errorf("half a pair was left behind: %v", files)
	}
	private, err := ReadPrivateKey(dir + "/a.key")
	testkit.Must(t, err)
	keys, err := ReadPublicKeys([]string{dir + "/a.pub", testkit.Write(t, dir, "notepad.pub", "\ufeff"+line+"\r\n")})
	testkit.Must(t, err)
	if !keys[0].Equal(private.Public()) || !keys[1].Equal(private.Public()) {
		t.Error("the halves do not fit")
	}
	if info, err := os.Stat(dir + "/a.key"); err != nil || info.Mode().Perm() != 0o600 {
		t.Errorf("others may read the private key: %v", err)
	}
	if _, err := ReadPrivateKey(dir + "/a.pub"); err == nil {
		t.Error("the public key passes for the private one")
	}
}
