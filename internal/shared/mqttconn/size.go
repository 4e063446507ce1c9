package mqttconn

import (
	"fmt"
	"regexp"
	"strconv"
	"strings"

	"github.com/edgeagent/edge-agent/internal/shared/loose"
)

// SmallestLimit is the size of a packet that every broker is taken to accept.
const SmallestLimit = 1024

var sizeForm = regexp.MustCompile(`^(\d{1,10}) ?([km]i?)?b?$`)

// ParseSize reads a broker's limit: bytes, or a number with kB, KiB, MB or MiB.
func ParseSize(text string) (int, error) {
	match := sizeForm.FindStringSubmatch(strings.ToLower(strings.TrimSpace(text)))
	if match == nil {
		return 0, fmt.Errorf("%s is not a size; write bytes, such as 131072, or 128KiB", loose.Quote(text))
	}
	count, _ := strconv.ParseInt(match[1], 10, 64)
	size := count * map[string]int64{"": 1, "k": 1000, "ki": 1 << 10, "m": 1000_000, "mi": 1 << 20}[match[2]]
	if size < SmallestLimit || size > 256<<20 {
		return 0, fmt.Errorf("%s is %d bytes; a broker's limit lies between 1KiB and 256MiB", loose.Quote(text), size)
	}
	return int(size), nil
}
