package fleet

import (
	"fmt"
	"path/filepath"
	"strings"

	"github.com/edgeagent/edge-agent/internal/operator/term"
	"github.com/edgeagent/edge-agent/internal/shared/signing"
)

// PublicKeyPath returns where MakeKey puts the public half of a key.
func PublicKeyPath(privatePath string) string {
	return strings.TrimSuffix(privatePath, filepath.Ext(privatePath)) + ".pub"
}

// MakeKey writes a key pair, and says what to do with each half.
func MakeKey(t *term.Terminal, privatePath string) error {
	publicPath := PublicKeyPath(privatePath)
	public, err := signing.WriteKeyPair(privatePath, publicPath)
	if err != nil {
		return err
	}
	if t.JSON {
		t.PrintJSON(map[string]string{"publicKey": public, "privateKeyFile": privatePath, "publicKeyFile": publicPath})
		return nil
	}
	t.Say("The private key is in %s. Keep it off the robots.", privatePath)
	t.Say("The public key is in %s. Add it to each robot file:", publicPath)
	fmt.Fprintf(t.Out, "\ntrustedKeys:\n  - %s\n", public)
	return nil
}
