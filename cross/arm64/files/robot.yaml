# This robot's wiring and limits. No pushed rule can change them.
# /usr/share/doc/edge-agent/robot.md explains every field. After an edit:
#
#   sudo edge-agent doctor --config /etc/edge-agent/robot.yaml
#   sudo systemctl enable edge-agent && sudo systemctl restart edge-agent

# The agent does not start without an id of its own.
#robotId: 42

broker:
  url: tcp://127.0.0.1:1883
#  username: "42"
#  passwordFile: /etc/edge-agent/password
#  caFile: /etc/edge-agent/ca.pem
#  certFile: /etc/edge-agent/robot.pem
#  keyFile: /etc/edge-agent/robot.key

# The service may write nowhere else, and sees nothing under /home. doctor says how to allow another folder.
dataDir: /var/lib/edge-agent

# Rules to start with. Later ones usually come from `edge-agent fleet push`.
#rules: /etc/edge-agent/rules.yaml

# With keys, rules and commands must be signed. `edge-agent fleet keygen` makes one.
#trustedKeys: [/etc/edge-agent/fleet.pub]

# A pin is a line's name or chip:offset. Give every output a maxOn.
#outputs:
#  belt:    {pin: GPIO17, maxOn: 2m}
#  reverse: {pin: "gpiochip0:27", activeLow: true, maxOn: 2m}
#  brush:   {pwm: "pwmchip0:1", frequency: 20kHz, max: 80%, maxOn: 45m}
#interlocks:
#  - {outputs: [belt, reverse], pause: 200ms}
#inputs:
#  bin_full: {pin: GPIO5, debounce: 20ms}
#  button:   {pin: GPIO6, debounce: 50ms, trigger: event.cleaning}
#  tank:     {iio: "mcp3008:voltage0", every: 1s, scale: 30.3}

# Neither of these is a safety-rated stop. Wire one that does not depend on software.
#stopInput: {pin: GPIO13, activeLow: true, pull: down, resumeWith: button}
#heartbeat: {pin: GPIO19}
