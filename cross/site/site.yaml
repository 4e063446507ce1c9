# This site's own settings. Its rules come from `edge-agent fleet push`.
# /usr/share/doc/edge-agent-site/site.md explains every field. After an edit:
#
#   sudo edge-agent doctor --config /etc/edge-agent/site.yaml
#   sudo systemctl enable edge-agent-site && sudo systemctl restart edge-agent-site

# The site serves the robots whose label site is this name. Those without that label belong to default.
name: default

broker:
  url: tcp://127.0.0.1:1883
#  username: site-default
#  passwordFile: /etc/edge-agent/site-password

# The service may write nowhere else, and sees nothing under /home.
dataDir: /var/lib/edge-agent-site

# The time is trusted once NTP has set it. The service cannot reach an RTC.
clock: auto

# Robots that have trustedKeys obey only a site whose key they trust. `edge-agent fleet keygen site.key` makes one.
#key: /etc/edge-agent/site.key

# With keys, the site's own rules and commands must be signed.
#trustedKeys: [/etc/edge-agent/fleet.pub]

# The console. Beyond loopback it needs a token.
listen: 127.0.0.1:8090
#tokenFile: /etc/edge-agent/site-token
