// Package machine tells whether two programs run on the same computer.
package machine

import (
	"crypto/sha256"
	"encoding/hex"
	"os"
	"sync"
)

// BootID is the same for all programs that share a running kernel, and so a
// system clock, in a container too. It is empty where the system does not say.
var BootID = sync.OnceValue(func() string {
	id, err := os.ReadFile("/proc/sys/kernel/random/boot_id")
	if err != nil {
		return ""
	}
	digest := sha256.Sum256(id)
	return hex.EncodeToString(digest[:8])
})
