package link

import (
	"crypto/ecdsa"
	"crypto/elliptic"
	"crypto/rand"
	"crypto/x509"
	"crypto/x509/pkix"
	"encoding/pem"
	"fmt"
	"net"
	"strings"
	"testing"
	"time"

	"github.com/edgeagent/edge-agent/clock"
	"github.com/edgeagent/edge-agent/internal/shared/mqttconn"
	"github.com/edgeagent/edge-agent/internal/shared/testkit"
)

const day = 24 * time.Hour

// secureBroker starts mosquitto with a certificate for 127.0.0.1 that lasts 90 days, from a CA that was renewed a day later.
func secureBroker(t *testing.T, issued time.Time) mqttconn.Broker {
	dir, port := t.TempDir(), testkit.FreePort(t)
	key, err := ecdsa.GenerateKey(elliptic.P256(), rand.Reader)
	must(t, err)
	keyDER, err := x509.MarshalPKCS8PrivateKey(key)
	must(t, err)
	write := func(name, kind string, der []byte) string {
		return testkit.Write(t, dir, name, string(pem.EncodeToMemory(&pem.Block{Type: kind, Bytes: der})))
	}
	ca := &x509.Certificate{
		Subject: pkix.Name{CommonName: "ca"}, NotBefore: issued.Add(day), NotAfter: issued.Add(3650 * day),
		IsCA: true, BasicConstraintsValid: true,
	}
	issue := func(template *x509.Certificate) string {
		der, err := x509.CreateCertificate(rand.Reader, template, ca, key.Public(), key)
		must(t, err)
		return write(template.Subject.CommonName+".pem", "CERTIFICATE", der)
	}
	leaf := issue(&x509.Certificate{
		Subject: pkix.Name{CommonName: "broker"}, NotBefore: issued, NotAfter: issued.Add(90 * day),
		IPAddresses: []net.IP{net.IPv4(127, 0, 0, 1)},
	})
	testkit.StartMosquittoWith(t, port, fmt.Sprintf("allow_anonymous true\nlistener %d 127.0.0.1\ncertfile %s\nkeyfile %s\n",
		port, leaf, write("broker.key", "PRIVATE KEY", keyDER)))
	return mqttconn.Broker{URLs: []string{fmt.Sprint("tls://127.0.0.1:", port)}, CAFile: issue(ca)}
}

func robotIn1970(t *testing.T, broker mqttconn.Broker) *robot {
	r, lost := newRobot(t, ""), clock.NewVirtual(time.Unix(0, 0))
	lost.Distrust(time.Unix(0, 0))
	r.config.Broker, r.clock = broker, lost
	return r
}

func TestARobotIn1970ReachesABrokerWhoseCertificateIsNewerThanTheProgram(t *testing.T) {
	t.Parallel()
	robotIn1970(t, secureBroker(t, time.Now().Add(1000*day))).boot().online()
}

func TestARobotIn1970StillChecksCertificates(t *testing.T) {
	t.Parallel()
	robotIn1970(t, secureBroker(t, time.Date(2020, 1, 1, 0, 0, 0, 0, time.UTC))).boot().awaitLog("ran out on 31 Mar 2020")

	stranger := secureBroker(t, time.Now())
	stranger.CAFile = secureBroker(t, time.Now()).CAFile
	robotIn1970(t, stranger).boot().awaitLog("unknown authority")
}

func TestAWrongClockThatKeepsTheBrokerAwayIsNamedWithItsRemedy(t *testing.T) {
	t.Parallel()
	broker := secureBroker(t, time.Now().Add(400*day))
	for offset, want := range map[time.Duration]string{800 * day: "its clock is ahead", day: "its clock is probably behind"} {
		r, wrong := newRobot(t, ""), clock.NewVirtual(time.Now().Add(offset))
		r.config.Broker, r.clock, r.config.SetTimeHint = broker, wrong, "the local way"
		r.boot().awaitLog(want)
		r.awaitLog("on the robot itself: the local way")
		found := r.examine(wrong.Read())[0]
		if found.Level != "fail" || !strings.Contains(found.Message, want) || !strings.Contains(found.Remedy, "the local way") {
			t.Error(found)
		}
		wrong.Set(time.Now().Add(410 * day))
		r.online()
	}
}
