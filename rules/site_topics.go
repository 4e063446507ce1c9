package rules

import (
	"fmt"
	"slices"
	"strings"

	"github.com/edgeagent/edge-agent/internal/shared/loose"
	"github.com/edgeagent/edge-agent/internal/shared/protocol"
	"github.com/edgeagent/edge-agent/internal/shared/topics"
)

// NeedsSite reports whether the rule set has a pooled setting or a resource.
func (s *Set) NeedsSite() bool {
	whole := s.Whole()
	return len(whole.Resources) > 0 || slices.ContainsFunc(whole.Settings, func(setting *Setting) bool { return setting.Pool })
}

// siteTopics keeps the sources and steps of one rule set off the topics of sites. It does
// so only if the set needs a site, since rules from before there were sites may use such names.
type siteTopics struct{ reserved bool }

var siteFilters = protocol.SiteFilters()

// touches reports whether a topic or a filter takes in a reserved topic: bare, under
// prefix, or under any prefix that ends where the filter has "sites". It may be called on nil.
func (s *siteTopics) touches(filter, prefix string) bool {
	if s == nil || !s.reserved {
		return false
	}
	prefix = strings.Trim(prefix, "/")
	return slices.ContainsFunc(siteFilters, func(own string) bool {
		for rest, more := filter, true; more; _, rest, more = strings.Cut(rest, "/") {
			if strings.HasPrefix(rest, protocol.Sites) && topics.Overlap(rest, own) {
				return true
			}
		}
		return topics.Overlap(filter, own) || prefix != "" && topics.Overlap(filter, prefix+"/"+own)
	})
}

// keepOffSites refuses a topic that is written out, once it is known whether the rule set needs a site.
func (p *reader) keepOffSites(v loose.Value, filter string) {
	p.later = append(p.later, func() {
		if p.siteTopics.touches(filter, "") && !touchesAnyOwn(filter) { // The other fault is reported already.
			v.Errorf("%v", errSiteTopic(filter))
		}
	})
}

func errSiteTopic(filter string) error {
	return fmt.Errorf("%s takes in a site's own topics, which rules with a pool or resources must leave alone; use another topic",
		loose.Quote(filter))
}
