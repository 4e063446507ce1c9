name: edge-agent-site
arch: ${ARCH}
version: ${VERSION}
section: misc
maintainer: edge-agent maintainers
description: |
  Shares work and places among robots that run edge-agent
  Runs beside the MQTT broker. It holds the full build of edge-agent,
  with the tools that an operator needs.
depends: [passwd]
# Both packages install /usr/bin/edge-agent.
conflicts: [edge-agent]
contents:
  - {src: "${STAGE}/usr", dst: /usr, type: tree, expand: true}
scripts:
  postinstall: cross/site/postinst
  preremove: cross/site/prerm
  postremove: cross/site/postrm
