name: edge-agent
arch: ${ARCH}
version: ${VERSION}
section: misc
maintainer: edge-agent maintainers
description: |
  Rules engine for a robot's controller
  Takes triggers over MQTT, decides when each may run, keeps the queue
  through power cuts, and drives GPIO pins.
depends: [passwd]
contents:
  - {src: "${STAGE}/usr", dst: /usr, type: tree, expand: true}
scripts:
  postinstall: cross/arm64/files/postinst
  preremove: cross/arm64/files/prerm
  postremove: cross/arm64/files/postrm
