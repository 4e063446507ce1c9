package topics

import (
	"regexp"
	"strings"
	"testing"
)

// spell returns every filter of up to depth levels.
func spell(depth int, levels ...string) (all []string) {
	for _, level := range levels {
		all = append(all, level)
		if depth > 1 && level != "#" {
			for _, rest := range spell(depth-1, levels...) {
				all = append(all, level+"/"+rest)
			}
		}
	}
	return all
}

func TestFiltersCompareLikeTheTopicsThatTheyMatch(t *testing.T) {
	filters, topics := spell(3, "a", "", "$s", "+", "#"), spell(4, "a", "b", "", "$s")
	matched := map[string][]bool{}
	for _, filter := range filters {
		pattern := regexp.MustCompile("^" + strings.NewReplacer("$", `\$`, "+", "[^/]*", "/#", "(/.*)?", "#", ".*").Replace(filter) + "$")
		for _, topic := range topics {
			hidden := strings.HasPrefix(topic, "$") && strings.IndexAny(filter, "+#") == 0
			matched[filter] = append(matched[filter], pattern.MatchString(topic) && !hidden)
		}
	}
	for _, a := range filters {
		for _, b := range filters {
			covers, overlap := true, false
			for i := range topics {
				covers, overlap = covers && (matched[a][i] || !matched[b][i]), overlap || matched[a][i] && matched[b][i]
			}
			if a == "+/#" && b == "#" { // the same topics, by another spelling; Covers errs on the safe side
				covers = false
			}
			if Covers(a, b) != covers || Overlap(a, b) != overlap {
				t.Errorf("%q and %q: want covers %v and overlap %v", a, b, covers, overlap)
			}
		}
	}
}

func TestRestoreDots(t *testing.T) {
	filters := []string{"robots/a.b/triggers", "v2.0/+/x.y/#", "c.d", "c/d"}
	for topic, want := range map[string]string{
		"robots/a/b/triggers": "robots/a.b/triggers", "robots/a.b/triggers": "robots/a.b/triggers", "robots/a/b/state": "robots/a/b/state",
		"v2/0/7/x/y/z": "v2.0/7/x.y/z", "v2/0/7/x/y": "v2.0/7/x.y", "c/d": "c/d",
	} {
		if got := RestoreDots(topic, filters); got != want {
			t.Errorf("%s gives %s, want %s", topic, got, want)
		}
	}
}
