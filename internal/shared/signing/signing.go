// Package signing signs and verifies rule sets and commands as compact JWS with EdDSA.
package signing

import (
	"bytes"
	"crypto/ed25519"
	"crypto/x509"
	"encoding/base64"
	"encoding/hex"
	"encoding/pem"
	"errors"
	"regexp"
	"slices"
	"strings"

	"github.com/go-jose/go-jose/v4"

	"github.com/edgeagent/edge-agent/internal/shared/loose"
	"github.com/edgeagent/edge-agent/rules"
	"github.com/edgeagent/edge-agent/rules/plan"
)

// Fleet is the audience of a message meant for every robot.
const Fleet = "fleet"

// FormatPublicKey returns a key as it stands in trustedKeys.
func FormatPublicKey(key ed25519.PublicKey) string { return base64.StdEncoding.EncodeToString(key) }

// ParsePublicKey reads an Ed25519 key as base64, hex, PEM or JWK.
func ParsePublicKey(text string) (ed25519.PublicKey, error) {
	text = strings.TrimSpace(text)
	var jwk jose.JSONWebKey
	var parsed any
	if block, _ := pem.Decode([]byte(text)); block != nil {
		parsed, _ = x509.ParsePKIXPublicKey(block.Bytes)
	} else if jwk.UnmarshalJSON([]byte(text)) == nil {
		parsed = jwk.Key
	}
	decoders := []func(string) ([]byte, error){hex.DecodeString, base64.RawStdEncoding.DecodeString, base64.RawURLEncoding.DecodeString}
	for _, decode := range decoders {
		if raw, err := decode(strings.TrimRight(text, "=")); err == nil && len(raw) == ed25519.PublicKeySize {
			parsed = ed25519.PublicKey(raw)
		} else if err == nil && parsed == nil {
			parsed, _ = x509.ParsePKIXPublicKey(raw)
		}
	}
	if key, ok := parsed.(ed25519.PublicKey); ok {
		return key, nil
	}
	return nil, errors.New("is not an Ed25519 public key; use the line that `edge-agent fleet keygen` prints")
}

// FormatPrivateKey returns a key as PKCS #8 in PEM.
func FormatPrivateKey(key ed25519.PrivateKey) ([]byte, error) {
	der, err := x509.MarshalPKCS8PrivateKey(key)
	return pem.EncodeToMemory(&pem.Block{Type: "PRIVATE KEY", Bytes: der}), err
}

// ParsePrivateKey reads what FormatPrivateKey writes.
func ParsePrivateKey(data []byte) (ed25519.PrivateKey, error) {
	text, _ := loose.Decode(data) // what is not text is no key
	if block, _ := pem.Decode([]byte(strings.TrimSpace(text))); block != nil {
		parsed, _ := x509.ParsePKCS8PrivateKey(block.Bytes)
		if key, ok := parsed.(ed25519.PrivateKey); ok {
			return key, nil
		}
	}
	return nil, errors.New("not an Ed25519 private key in PEM; make one with `edge-agent fleet keygen`")
}

// Sign wraps a JSON payload.
func Sign(key ed25519.PrivateKey, payload []byte) ([]byte, error) {
	signer, err := jose.NewSigner(jose.SigningKey{Algorithm: jose.EdDSA, Key: key}, nil)
	if err != nil {
		return nil, err
	}
	signed, err := signer.Sign(payload)
	if err != nil {
		return nil, err
	}
	compact, err := signed.CompactSerialize()
	return []byte(compact), err
}

var compactForm = regexp.MustCompile(`^[\w-]+\.([\w-]+)\.[\w-]*$`)

// Unwrap returns a message's payload without verifying it, and whether it was signed.
func Unwrap(message []byte) (payload []byte, signed bool) {
	if len(message) > 2*limits.Bytes {
		return message, false
	}
	if m := compactForm.FindSubmatch(bytes.TrimSpace(message)); m != nil {
		if payload, err := base64.RawURLEncoding.DecodeString(string(m[1])); err == nil {
			return payload, true
		}
	}
	return message, false
}

var limits = loose.Limits{Bytes: 2 * rules.MaxSize, Depth: 66}

// Verifier checks messages for one robot. With no keys it takes all that are meant for the robot.
type Verifier struct {
	RobotID string
	Keys    []ed25519.PublicKey
}

// Rules returns the rule set in a message, with the reason to refuse it, if any.
func (v Verifier) Rules(message []byte) ([]byte, *plan.Reason) { return v.open(message, "revision") }

// Command returns the command in a message, with the reason to refuse it, if
// any. Its id and its expiry together keep it from being replayed.
func (v Verifier) Command(message []byte) ([]byte, *plan.Reason) {
	return v.open(message, "id", "expiresAt")
}

// Orders returns a site's orders, with the reason to refuse them, if any. They name a session, and so cannot be replayed.
func (v Verifier) Orders(message []byte) ([]byte, *plan.Reason) { return v.open(message) }

func (v Verifier) open(message []byte, required ...string) ([]byte, *plan.Reason) {
	payload, signed := Unwrap(message)
	refuse := func(why string) ([]byte, *plan.Reason) {
		return payload, &plan.Reason{Code: "unauthorized", Message: why}
	}
	switch {
	case !signed && v.Keys == nil:
		return payload, nil
	case !signed:
		return refuse("the message is not signed, and this robot has trustedKeys; send it with --key")
	case v.Keys != nil && !v.verifies(message):
		return refuse("the signature fits none of this robot's trustedKeys; the message was altered, or signed with another key")
	}
	root, err := loose.ParseJSON(payload, limits)
	if err != nil {
		return refuse("the signed payload cannot be read: " + err.Error())
	}
	if !v.isAudience(root.Get("aud")) {
		return refuse(`the message is not meant for this robot; its aud must be "` + v.RobotID + `" or "fleet"`)
	}
	for _, key := range required {
		if v.Keys != nil && !root.Get(key).Given() {
			return refuse("a signed message needs " + key + ", so that it cannot be replayed")
		}
	}
	return payload, nil
}

func (v Verifier) verifies(message []byte) bool {
	signed, err := jose.ParseSignedCompact(string(bytes.TrimSpace(message)), []jose.SignatureAlgorithm{jose.EdDSA})
	return err == nil && slices.ContainsFunc(v.Keys, func(key ed25519.PublicKey) bool {
		_, err := signed.Verify(key)
		return err == nil
	})
}

func (v Verifier) isAudience(aud *loose.Node) bool {
	if aud == nil {
		return false
	}
	names := func(n loose.Node) bool { return n.Text == v.RobotID || n.Text == Fleet }
	return names(*aud) || aud.Kind == loose.List && slices.ContainsFunc(aud.Kids, names)
}
