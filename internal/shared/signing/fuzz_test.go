package signing

import (
	"bytes"
	"crypto/ed25519"
	"testing"
)

var fuzzKey = ed25519.NewKeyFromSeed(make([]byte, ed25519.SeedSize))

// FuzzSignedMessage shows that no change to a signed command gets another payload accepted.
func FuzzSignedMessage(f *testing.F) {
	command := []byte(`{"id":"c","command":"resume","aud":"42","expiresAt":"2030-01-01T00:00:00Z"}`)
	signed, err := Sign(fuzzKey, command)
	if err != nil {
		f.Fatal(err)
	}
	f.Add(signed)
	f.Add(command)
	v := Verifier{RobotID: "42", Keys: []ed25519.PublicKey{fuzzKey.Public().(ed25519.PublicKey)}}
	f.Fuzz(func(t *testing.T, message []byte) {
		payload, refusal := v.Command(message)
		if refusal == nil && !bytes.Equal(payload, command) || refusal != nil && bytes.Equal(message, signed) {
			t.Fatalf("%s, %v", payload, refusal)
		}
	})
}

// FuzzKey shows that whatever is read as a key has the size without which ed25519 panics.
func FuzzKey(f *testing.F) {
	private, err := FormatPrivateKey(fuzzKey)
	if err != nil {
		f.Fatal(err)
	}
	f.Add(string(private))
	f.Add(FormatPublicKey(fuzzKey.Public().(ed25519.PublicKey)))
	f.Add(`{"kty":"OKP","crv":"Ed25519","x":"O2onvM62pC1io6jQKm8Nc2UyFXcd4kOmOsBIoYtZ2ik"}`)
	f.Fuzz(func(t *testing.T, text string) {
		if key, err := ParsePublicKey(text); err == nil && len(key) != ed25519.PublicKeySize {
			t.Fatalf("a public key of %d bytes", len(key))
		}
		if key, err := ParsePrivateKey([]byte(text)); err == nil && len(key) != ed25519.PrivateKeySize {
			t.Fatalf("a private key of %d bytes", len(key))
		}
	})
}
