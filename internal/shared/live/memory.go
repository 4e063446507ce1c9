package live

import "encoding/json"

// These are rounded up from what Go takes on a 64-bit machine.
const (
	bytesPerValue  = 24
	bytesPerItem   = 16
	bytesPerMember = 80
	// Even an object with one member has room for eight.
	smallestObject = 340
	emptyObject    = 48
)

// memoryOf estimates the bytes that a value of a message takes.
func memoryOf(value any) (bytes int) {
	switch value := value.(type) {
	case string:
		return bytesPerValue + len(value)
	case json.Number:
		return bytesPerValue + len(value)
	case []any:
		for _, item := range value {
			bytes += bytesPerItem + memoryOf(item)
		}
		return bytesPerValue + bytes
	case map[string]any:
		if len(value) == 0 {
			return emptyObject
		}
		for member, item := range value {
			bytes += len(member) + memoryOf(item)
		}
		return max(smallestObject, len(value)*bytesPerMember) + bytes
	case int, float64:
		return 8
	default:
		return 0
	}
}
