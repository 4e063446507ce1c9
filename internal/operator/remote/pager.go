package remote

import (
	"maps"

	"github.com/tidwall/gjson"

	"github.com/edgeagent/edge-agent/rules/plan"
)

const (
	// pageBytes is what a page aims at: less than the 128 KiB past which strict brokers hang up.
	pageBytes   = 96 << 10
	largestPage = 1000
)

// Pager walks through a list that a command gives in pages, with a cursor.
type Pager struct {
	query  Fields
	list   string
	size   int
	most   int
	cursor string
	// Done is set after the last page.
	Done bool
}

// NewPager pages through the key list in the results of a query, at first so many entries at a time.
func NewPager(query Fields, list string, size int) *Pager {
	return &Pager{query: query, list: list, size: size, most: largestPage}
}

// Request returns the command for the next page, of no more entries than wanted.
func (p *Pager) Request(wanted int) Fields {
	p.size = max(1, min(p.size, wanted))
	fields := maps.Clone(p.query)
	delete(fields, "id") // a repeated id would get the first page again
	fields["limit"] = p.size
	if p.cursor != "" {
		fields["cursor"] = p.cursor
	}
	return fields
}

// Read returns the entries in the reply to the last Request. A page that was too large
// for the broker has none, and is no refusal: the next Request is for a smaller one.
func (p *Pager) Read(reply plan.Reply) (entries []gjson.Result, refused bool) {
	if !reply.OK && reply.Error.Code == "too_large" && p.size > 1 {
		p.size = max(1, p.size/4)
		p.most = p.size
		return nil, false
	} else if !reply.OK {
		return nil, true
	}
	entries, next := gjson.GetBytes(reply.Result, p.list).Array(), gjson.GetBytes(reply.Result, "next").String()
	p.Done, p.cursor = next == "" || next == p.cursor, next
	if len(entries) > 0 {
		p.size = min(p.most, 4*p.size, pageBytes*len(entries)/len(reply.Result))
	}
	return entries, false
}
