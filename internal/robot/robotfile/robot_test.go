package robotfile

import (
	"crypto/ed25519"
	"crypto/x509"
	"encoding/base64"
	"encoding/hex"
	"encoding/pem"
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/edgeagent/edge-agent/hw"
	"github.com/edgeagent/edge-agent/internal/shared/testkit"
)

func TestTheExample(t *testing.T) {
	f, err := Load(testkit.Root("examples", "robot.yaml"))
	testkit.Must(t, err)
	if f.RobotID != "42" || f.Wiring.Outputs["lift"] != (hw.Output{Pin: "gpiochip0:27", ActiveLow: true, MaxOn: 10 * time.Second}) ||
		f.Buttons["button"] != "event.fetch" || f.Engine().Robot.Rivals("lift")["belt"] != 200*time.Millisecond ||
		!f.Wiring.StopInput.ActiveLow {
		t.Fatalf("%+v", f)
	}
}

func TestBrokersAndPaths(t *testing.T) {
	f, err := Parse([]byte("broker: {urls: [a, 'tls://b'], ca_file: ca.pem}\ndata_dir: /data"), "/etc/x")
	if got := fmt.Sprint(f.Broker.URLs, " ", f.Broker.CAFile, " ", f.DataDir); err != nil ||
		got != "[tcp://a:1883 tls://b:8883] /etc/x/ca.pem /data" || f.Wiring != nil {
		t.Fatal(got, err)
	}
}

func TestKeysInEachForm(t *testing.T) {
	key, _, _ := ed25519.GenerateKey(nil)
	der, _ := x509.MarshalPKIXPublicKey(key)
	dir := t.TempDir()
	testkit.Write(t, dir, "key.pub", string(pem.EncodeToMemory(&pem.Block{Type: "PUBLIC KEY", Bytes: der})))
	f, err := Parse(fmt.Appendf(nil, "trustedKeys: [%q, %q, key.pub, {kty: OKP, crv: Ed25519, x: %q}]",
		base64.StdEncoding.EncodeToString(key), hex.EncodeToString(key), base64.RawURLEncoding.EncodeToString(key)), dir)
	testkit.Must(t, err)
	for i := range 4 {
		if !key.Equal(f.TrustedKeys[i]) {
			t.Errorf("form %d gives another key", i)
		}
	}
}

func TestRefusals(t *testing.T) {
	for text, want := range map[string]string{
		"robotId: a/b":                        "cannot be a robot's id",
		"trustedKeys: []":                     "let anyone in",
		"trustedKeys:":                        "let anyone in",
		"trustedKeys: [abc]":                  "not an Ed25519 public key",
		"broker: {password: hunter2}":         "use passwordFile",
		"broker: 'tcp://me:hunter2@x'":        "would show in logs",
		"broker: http://x":                    "use tcp, tls, ws or wss",
		"outputs: {a: {pin: X, maxOn: 5}}":    "no unit",
		"outputs: {a: {pin: X, maxon_: 0s}}":  "longer than 0s",
		"outputs: {a: {pin: X}, b: {pin: X}}": "already the pin of a",
		"outputs: {a: }":                      "is missing",
		"stateTopics: {a: x/+/state}":         "wildcard",
		"outputs: {belt: {pin: X}}\ninterlocks: [{outputs: [belt, blet]}]": `line 2: interlocks[0].outputs[1]: there is no output "blet"`,
	} {
		if _, err := Parse([]byte(text), t.TempDir()); err == nil || !strings.Contains(err.Error(), want) ||
			strings.Contains(err.Error(), "hunter2") {
			t.Errorf("%s: want %q, got %v", text, want, err)
		}
	}
}

func TestAFaultyFileStillGivesTheOutputsWhoseOffIsCertain(t *testing.T) {
	const faulty = "robotid: [1]\noutputs: {a: {pin: X, maxOn: 5}, b: {pin: Y, activLow: true}, c: {pin: Z, activeLow: maybe}}"
	f, err := Parse([]byte(faulty), "")
	if _, ok := f.Wiring.Outputs["a"]; err == nil || !ok || len(f.Wiring.Outputs) != 1 {
		t.Fatal(f.Wiring, err)
	}
}

func TestAKeyWithNoValueDrawsAWarning(t *testing.T) {
	f, err := Parse([]byte("outputs:\n  a: {pin: X, activeLow: , description: }\nstopInput:\nstateMaxAge: 1m"), "")
	const want = "line 2: outputs.a.activeLow: is empty, so it has no effect; fill it in or remove it\n" +
		"line 3: stopInput: is empty, so it has no effect; fill it in or remove it"
	if err != nil || f.Warnings.Error() != want {
		t.Fatal(f.Warnings, err)
	}
}
