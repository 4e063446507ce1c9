package fleet

import (
	"fmt"

	"github.com/edgeagent/edge-agent/internal/operator/term"
	"github.com/edgeagent/edge-agent/internal/shared/signing"
)

// MakeKey writes a key pair, and says what to do with each half.
func MakeKey(t *term.Terminal, privatePath, publicPath string) error {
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
