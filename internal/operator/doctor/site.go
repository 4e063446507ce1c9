package doctor

import (
	"github.com/edgeagent/edge-agent/internal/operator/doctor/brokercheck"
	"github.com/edgeagent/edge-agent/internal/robot/robotfile"
	"github.com/edgeagent/edge-agent/internal/shared/protocol"
	"github.com/edgeagent/edge-agent/internal/shared/signing"
)

// site checks the way between a site and its robots, from the end that this machine is.
func (d *doctor) site() {
	r := d.Robot
	badName := robotfile.CheckSiteName(protocol.SiteOf(r.Labels))
	switch {
	case r.IsSite:
		hasKey := d.siteKey()
		d.noteOfSite(brokercheck.ReachRobots(d.brokerConfig(), hasKey, d.reading()))
	case d.ruleSet == nil || !d.ruleSet.NeedsSite():
	case r.Broker.URLs == nil:
		d.note("site", fail, "the rules have a pool or resources, and without a broker this robot cannot reach a site", "name a broker")
	case badName != nil:
		d.note("site", fail, "the rules have a pool or resources, and the label site: "+badName.Error(), "change the label")
	default:
		d.noteOfSite(brokercheck.ReachSite(d.brokerConfig(), d.reading()))
	}
}

func (d *doctor) noteOfSite(findings []brokercheck.Finding) {
	for _, found := range findings {
		d.note("site", result(found.Level), found.Message, found.Remedy)
	}
}

// siteKey checks the key that signs the site's orders, and reports whether one is named.
func (d *doctor) siteKey() bool {
	path := d.Robot.SigningKeyFile
	if path == "" {
		return false
	}
	if _, err := signing.ReadPrivateKey(path); err != nil {
		d.note("site", fail, "the site's key: "+err.Error(), "name a private key that the site's user may read")
	} else {
		d.note("site", ok, "the site signs its orders with "+path, "")
	}
	return true
}
