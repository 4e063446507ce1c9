// Package examples holds the example files that the binary carries.
package examples

import _ "embed" // for the files below

// Warehouse is the rule set of the demo.
//
//go:embed warehouse.yaml
var Warehouse string

// Carts is the rule set of the demo of a site.
//
//go:embed carts/rules.yaml
var Carts string

// Schema is the JSON Schema of a rule set.
//
//go:embed rules.schema.json
var Schema string
