package e2e

import (
	"crypto/ecdsa"
	"crypto/ed25519"
	"crypto/elliptic"
	"crypto/rand"
	"crypto/tls"
	"crypto/x509"
	"crypto/x509/pkix"
	"encoding/pem"
	"fmt"
	"net"
	"os"
	"os/exec"
	"strings"
	"testing"
	"time"

	mqtt "github.com/eclipse/paho.mqtt.golang"

	"github.com/edgeagent/edge-agent/internal/shared/signing"
	"github.com/edgeagent/edge-agent/internal/shared/testkit"
)

// makeCertificates writes ca.pem, and NAME.pem with NAME.key for each name.
func makeCertificates(t *testing.T, dir string, names ...string) {
	var ca *x509.Certificate
	var caKey *ecdsa.PrivateKey
	for _, name := range append([]string{"ca"}, names...) {
		key, err := ecdsa.GenerateKey(elliptic.P256(), rand.Reader)
		must(t, err)
		template := &x509.Certificate{
			Subject: pkix.Name{CommonName: name}, NotBefore: time.Now().Add(-time.Hour), NotAfter: time.Now().Add(time.Hour),
			IPAddresses: []net.IP{net.IPv4(127, 0, 0, 1)}, IsCA: ca == nil, BasicConstraintsValid: true,
		}
		if ca == nil {
			ca, caKey = template, key
		}
		der, err := x509.CreateCertificate(rand.Reader, template, ca, key.Public(), caKey)
		must(t, err)
		keyDER, err := x509.MarshalPKCS8PrivateKey(key)
		must(t, err)
		testkit.Write(t, dir, name+".pem", string(pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: der})))
		testkit.Write(t, dir, name+".key", string(pem.EncodeToMemory(&pem.Block{Type: "PRIVATE KEY", Bytes: keyDER})))
	}
}

func read(t *testing.T, path string) string {
	t.Helper()
	data, err := os.ReadFile(path)
	must(t, err)
	return string(data)
}

func TestTheExampleBrokerConfinesEachRobot(t *testing.T) {
	t.Parallel()
	dir, port := t.TempDir(), testkit.FreePort(t)
	makeCertificates(t, dir, "broker", "42", "7", "operator", "guard")
	testkit.StartMosquittoWith(t, port, strings.NewReplacer(
		"/etc/mosquitto/certs", dir, "/var/lib/mosquitto", dir, "/etc/mosquitto", testkit.Root("examples"),
		"listener 8883", fmt.Sprintf("listener %d 127.0.0.1", port),
	).Replace(read(t, testkit.Root("examples", "mosquitto.conf"))))
	url := fmt.Sprint("tls://127.0.0.1:", port)
	as := func(name string) *testkit.Client {
		pair, err := tls.LoadX509KeyPair(dir+"/"+name+".pem", dir+"/"+name+".key")
		must(t, err)
		config := &tls.Config{RootCAs: x509.NewCertPool(), Certificates: []tls.Certificate{pair}}
		config.RootCAs.AppendCertsFromPEM([]byte(read(t, dir+"/ca.pem")))
		return testkit.Connect(t, url, func(o *mqtt.ClientOptions) { o.SetTLSConfig(config) })
	}
	operator, neighbour := as("operator"), as("7")
	newRobot(t, "42", url, fmt.Sprintf("broker: {caFile: %s/ca.pem, certFile: %[1]s/42.pem, keyFile: %[1]s/42.key}", dir), "").start()
	operator.Await(status, "online=true")

	neighbour.Send(commands, `{"command":"stop"}`)
	neighbour.Send(decisions, `{"id":"forged"}`)
	neighbour.Send("fleet/rules", `{"eventName":"forged"}`)
	run := func(name string, status int, args ...string) string {
		out, errs := testkit.Run(t, status, append(args, "--broker", url, "--ca-file", dir+"/ca.pem",
			"--cert-file", dir+"/"+name+".pem", "--key-file", dir+"/"+name+".key")...)
		return out + errs
	}
	run("operator", 0, "fleet", "push", testkit.Write(t, dir, "rules.yaml", plainRules))
	operator.Send(triggers, `{"id":"t","eventName":"call"}`)
	operator.Await(decisions, "id=t", "status=run", "rulesVersion=1")
	operator.Await("robots/42/nav")
	operator.Send("robots/7/triggers", `{"id":"own"}`)
	neighbour.Await("robots/7/triggers")
	if len(neighbour.Matching(decisions))+len(neighbour.Matching(triggers))+len(operator.Matching(decisions, "id=forged")) > 0 {
		t.Error("robot 7 reached beyond its own topics")
	}

	neighbour.Retain("fleet/stop/all", `{"id":"forged","command":"stop","scope":"fleet"}`)
	contains(t, run("guard", 0, "fleet", "status"), "1 robot: 1 online.")
	contains(t, run("guard", 0, "fleet", "history"), "(in force)", "1 applied")
	contains(t, run("guard", 1, "fleet", "push", dir+"/rules.yaml"), "ACL")
	contains(t, run("guard", 0, "fleet", "stop"), "1 stopped")
	contains(t, run("operator", 0, "fleet", "resume"), "1 resumed")
	contains(t, run("operator", 0, "fleet", "log"), "call")
	operator.Retain("fleet/stop/all", `{"id":"retained-only","command":"stop","scope":"fleet"}`)
	operator.Await("robots/42/seen", "fleetStopId=retained-only")
	if _, errs := testkit.Run(t, 1, "fleet", "status", "--broker", url); !strings.Contains(errs, "certificate") {
		t.Error(errs)
	}
}

func TestPasswordWebsocketsAndPrefix(t *testing.T) {
	const password = "correct horse"
	dir, port, socketPort := t.TempDir(), testkit.FreePort(t), testkit.FreePort(t)
	must(t, exec.Command(testkit.Program(t, "mosquitto_passwd"), "-b", "-c", dir+"/passwords", "robot", password).Run())
	broker := testkit.StartMosquittoWith(t, port, fmt.Sprintf(
		"password_file %s/passwords\nlistener %d 127.0.0.1\nlistener %d 127.0.0.1\nprotocol websockets\nsocket_domain ipv4\n",
		dir, port, socketPort))
	client := testkit.Connect(t, broker.URL(), withUser("robot", password))

	t.Setenv("EDGE_AGENT_PASSWORD", "wrong horse")
	refused := newRobot(t, "1", broker.URL(), "", plainRules, "--username", "robot").launch()
	refused.Await("not Authorized")
	fromFile := newRobot(t, "2", fmt.Sprint("ws://127.0.0.1:", socketPort),
		"broker: {username: robot, passwordFile: secret, topicPrefix: site/a/}", plainRules)
	testkit.Write(t, fromFile.dir, "secret", password+"\r\n")
	fromFile.start()
	t.Setenv("EDGE_AGENT_PASSWORD", password)
	fromEnvironment := newRobot(t, "3", broker.URL(), "", plainRules, "--username", "robot", "--topic-prefix", "site/a").start()
	for _, id := range []string{"2", "3"} {
		client.Send("site/a/robots/"+id+"/triggers", `{"eventName":"note"}`)
		client.Await("site/a/robots/"+id+"/tasks", "state=done")
	}
	logs := refused.Output() + fromFile.Output() + fromEnvironment.Output()
	if strings.Contains(logs, "horse") || strings.Count(logs, "no trustedKeys") != 3 {
		t.Error(logs)
	}
}

func TestOnlySignedMessagesChangeARobotWithKeys(t *testing.T) {
	var keys [3]ed25519.PrivateKey // the old one, the new one, a stranger's
	var public [3]string
	for i := range keys {
		pub, key, err := ed25519.GenerateKey(nil)
		must(t, err)
		keys[i], public[i] = key, signing.FormatPublicKey(pub)
	}
	_, client, r := setUp(t, fmt.Sprintf("trustedKeys: [%q, %q]", public[0], public[1]))
	sign := func(key int, format string, args ...any) string {
		message, err := signing.Sign(keys[key], fmt.Appendf(nil, format, args...))
		must(t, err)
		return string(message)
	}
	alter := func(message, like string) string {
		parts := strings.Split(message, ".")
		return parts[0] + "." + strings.Split(like, ".")[1] + "." + parts[2]
	}
	const edit = `{"id":%q,"aud":%q,"expiresAt":%q,"command":"put-setting","setting":{"eventName":"x"}}`
	const later = "2100-01-01T00:00:00Z"
	good := sign(0, edit, "good", "42", later)
	for id, c := range map[string][2]string{
		"unsigned": {fmt.Sprintf(edit, "unsigned", "42", later), "unauthorized"},
		"stranger": {sign(2, edit, "stranger", "42", later), "unauthorized"},
		"altered":  {alter(good, sign(2, edit, "altered", "42", later)), "unauthorized"},
		"none":     {"eyJhbGciOiJub25lIn0." + strings.Split(sign(2, edit, "none", "42", later), ".")[1] + ".", "unauthorized"},
		"other":    {sign(0, edit, "other", "7", later), "unauthorized"},
		"endless":  {sign(0, `{"id":"endless","aud":42,"command":"restore","version":1}`), "unauthorized"},
		"expired":  {sign(0, edit, "expired", "42", "2020-01-01T00:00:00Z"), "expired"},
	} {
		client.Send(commands, "%s", c[0])
		client.Await(replies, "id="+id, "error.code="+c[1])
	}
	client.Send(commands, "%s", good)
	client.Send(commands, "%s", good)

	const ruleSet = `{"eventName":"note","aud":%q,"revision":%d}`
	for revision, message := range map[int]string{
		90: fmt.Sprintf(ruleSet, "fleet", 90), 91: sign(2, ruleSet, "fleet", 91), 92: sign(1, ruleSet, "7", 92),
		0: sign(1, `{"eventName":"note","aud":"fleet"}`),
	} {
		client.Send("fleet/rules", "%s", message)
		client.Await(rulesStatus, "status=rejected", "version=2", "revision="+strings.TrimPrefix(fmt.Sprint(revision), "0"))
	}
	first := sign(0, ruleSet, "fleet", 5)
	client.Send("fleet/rules", "%s", first)
	client.Send("robots/42/rules", "%s", sign(1, ruleSet, "42", 6))
	client.Send("robots/42/rules", "%s", first)
	client.Send(commands, `{"command":"stop"}`)
	client.Await(status, "stopped=true", "rulesVersion=4", "revision=6")
	if strings.Contains(r.Output(), "no trustedKeys") {
		t.Error("it warns although it has keys")
	}
}
