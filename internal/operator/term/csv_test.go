package term

import (
	"encoding/csv"
	"strings"
	"testing"

	"github.com/tidwall/gjson"

	"github.com/edgeagent/edge-agent/internal/shared/loose"
)

func TestUsersTextStaysTextInASpreadsheet(t *testing.T) {
	guarded := []string{
		"=1+1", "+49 30 1", "-2", "@SUM(A1)", " =A1", "\t1", "＝1", "'quoted", "007", "1e5", "1.10", "123456789012", "50%", "2026-10-05",
		"1/2", "8:00", "3pm", "MARCH1", "1-Mar", "7 Oct 2026", "true",
	}
	plain := []string{"t-1", "42", "0", "event.restock", "mop@2026-10-05", "a, \"b\"\nc", "Küche", `{"level":10}`, "may", "3 shelves", ""}
	var entries []gjson.Result
	for _, id := range append(guarded, plain...) {
		entries = append(entries, gjson.ParseBytes(loose.Encode(map[string]any{"id": id, "endedAt": "2026-10-05T08:00:00+02:00"})))
	}
	var out strings.Builder
	if err := (&Terminal{Out: &out, CSV: true}).Log(entries, false); err != nil {
		t.Fatal(err)
	}
	text, marked := strings.CutPrefix(out.String(), "\ufeff")
	records, err := csv.NewReader(strings.NewReader(text)).ReadAll()
	if err != nil || !marked || len(records) != 1+len(entries) || records[0][1] != "id" {
		t.Fatalf("%v\n%s", err, &out)
	}
	for i, record := range records[1:] {
		want := entries[i].Get("id").Str
		if i < len(guarded) {
			want = "'" + want
		}
		if record[1] != want || record[0] != "2026-10-05T08:00:00+02:00" {
			t.Errorf("want %q, got %q", want, record)
		}
	}
}
