package protocol

import (
	"maps"
	"strings"
)

// SiteVersion is the version of the messages between a site and its robots.
const SiteVersion = 1

// DefaultSite is the site of a robot that has no label site.
const DefaultSite = "default"

// SiteOf returns the name of the site that a robot with these labels belongs to.
func SiteOf(labels map[string]string) string {
	if name := labels["site"]; name != "" {
		return name
	}
	return DefaultSite
}

// WithSite returns a robot's labels as a stop or an operator selects by them: always with the label site.
func WithSite(labels map[string]string) map[string]string {
	all := map[string]string{}
	maps.Copy(all, labels)
	all["site"] = SiteOf(labels)
	return all
}

// SiteHello is where a site asks all its robots to report.
func SiteHello(site string) string { return Site(site).Topic("hello") }

// SiteOrders is where a site speaks to one robot.
func SiteOrders(site, robotID string) string { return Site(site).Topic("orders/" + robotID) }

// SiteReports is where one robot speaks to its site.
func SiteReports(site, robotID string) string { return Site(site).Topic("reports/" + robotID) }

// Reporter returns the robot whose reports go to topic, if it is such a topic of the site.
func Reporter(site, topic string) (robotID string, ok bool) {
	robotID, ok = strings.CutPrefix(topic, SiteReports(site, ""))
	return strings.ReplaceAll(robotID, "/", "."), ok // RabbitMQ delivers a dot as a slash, which no id has.
}

// SiteFilters returns filters that together match every topic of sites.
func SiteFilters() []string {
	return append(Site("+").filters(), SiteHello("+"), SiteOrders("+", "+"), SiteReports("+", "+"))
}
