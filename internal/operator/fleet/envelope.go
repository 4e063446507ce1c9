package fleet

import (
	"cmp"
	"crypto/ed25519"
	"errors"
	"fmt"
	"slices"
	"strconv"

	"github.com/edgeagent/edge-agent/internal/shared/loose"
	"github.com/edgeagent/edge-agent/internal/shared/protocol"
	"github.com/edgeagent/edge-agent/internal/shared/signing"
	"github.com/edgeagent/edge-agent/rules"
)

// setIn returns nil unless a message holds a good rule set.
func setIn(message []byte) *rules.Set {
	payload, _ := signing.Unwrap(message)
	set, _ := rules.Parse(payload)
	return set
}

func revisionIn(message []byte) int {
	if set := setIn(message); set != nil {
		return set.Revision
	}
	return 0
}

// envelop makes the message that carries a rule set.
func (f *Fleet) envelop(set *rules.Set, revision int, audience string) ([]byte, error) {
	root, err := loose.ParseJSON(set.JSON(), loose.Limits{Bytes: rules.MaxSize - 1024, Depth: 64})
	if err != nil {
		return nil, fmt.Errorf("as JSON the rule set is %w", err)
	}
	root.Put("revision", loose.Node{Kind: loose.Number, Text: strconv.Itoa(revision)})
	if author := cmp.Or(f.Conn.Author, set.Author); author != "" {
		root.Put("author", loose.Node{Kind: loose.Text, Text: author})
	}
	if f.Conn.Key == nil {
		return root.JSON(), nil
	}
	audience, _ = protocol.NameOf(audience)
	root.Put("aud", loose.Node{Kind: loose.Text, Text: audience})
	return signing.Sign(f.Conn.Key, root.JSON())
}

// vouch returns the rules in a retained message if they may be signed anew. Whoever
// can write to the broker could have put them there, so they must bear a trusted signature.
func (f *Fleet) vouch(message []byte) (*rules.Set, error) {
	set := setIn(message)
	_, signed := signing.Unwrap(message)
	switch {
	case set == nil:
		return nil, errors.New("the broker holds no earlier rules for the fleet")
	case f.Conn.Key == nil && signed:
		return nil, errors.New("the earlier rules are signed; give --key")
	case f.Conn.Key == nil:
		return set, nil
	}
	if f.doubts(message) {
		return nil, errors.New("the earlier rules on the broker were not signed with this key; " +
			"name the key that signed them with --trust, or push their file")
	}
	return set, nil
}

// doubts reports whether the operator has keys, and none of them has signed a message for the fleet or its history.
func (f *Fleet) doubts(message []byte) bool {
	verifier := signing.Verifier{RobotID: historyAudience, Keys: slices.Clone(f.Trusted)}
	if f.Conn.Key != nil {
		verifier.Keys = append(verifier.Keys, f.Conn.Key.Public().(ed25519.PublicKey))
	}
	if len(verifier.Keys) == 0 {
		return false
	}
	_, refusal := verifier.Rules(message)
	return refusal != nil
}

// alike reports whether two rule sets differ in no more than their envelopes.
func (f *Fleet) alike(a, b *rules.Set) bool {
	first, errA := f.envelop(a, 1, signing.Fleet)
	second, errB := f.envelop(b, 1, signing.Fleet)
	return errA == nil && errB == nil && slices.Equal(first, second)
}
