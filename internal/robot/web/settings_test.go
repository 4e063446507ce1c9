package web

import "testing"

func TestSettingsAreFoundByTheirSelect(t *testing.T) {
	const settings = "/v1/triggers/settings"
	a := newAPI(t, Access{})
	a.call("PUT "+settings, `{"eventName":"wash","maxPerDay":1}`, 200, `"version":2`)
	a.call("PUT "+settings, `{"eventName":"wash","select":{"kind":"cart"},"maxPerDay":2}`, 200, `"version":3`)
	a.call("PUT "+settings, `{"eventName":"wash","select":{"kind":"cart"},"maxPerDay":3}`, 200, `"version":4`)
	a.call("GET "+settings+"?eventName=wash", "", 200, `"maxPerDay":1`)
	a.call("GET "+settings+"?eventName=wash&select=kind=cart,site=berlin", "", 200, `"maxPerDay":3`)
	a.call("GET "+settings+"?eventName=wash&select=cart", "", 400, `"field":"select"`)
}
