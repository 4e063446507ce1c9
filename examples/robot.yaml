# A robot wired for warehouse.yaml. docs/robot-file.md explains every field.
robotId: 42
broker: {url: "tcp://127.0.0.1:1883"}
dataDir: /var/lib/edge-agent
outputs:
  belt:   {pin: GPIO17, maxOn: 2m}
  lift:   {pin: "gpiochip0:27", activeLow: true, maxOn: 10s}
  pump:   {pin: GPIO23, maxOn: 30m}
  vacuum: {pin: GPIO22, maxOn: 3h}
interlocks:
  - {outputs: [belt, lift], pause: 200ms}
inputs:
  bin_full:   {pin: GPIO5, debounce: 20ms}
  tank_empty: {pin: GPIO16, debounce: 500ms}
  button:     {pin: GPIO6, debounce: 50ms, trigger: event.fetch}
stopInput: {pin: GPIO13, activeLow: true, pull: down}
heartbeat: {pin: GPIO19}
stateTopics: {agv: uagv/v2/acme/0042/state, cart: cart/state}
stateMaxAge: 10m
