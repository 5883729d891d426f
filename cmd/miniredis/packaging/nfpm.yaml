# Read by build.sh, from the root of the repository.
name: miniredis
arch: ${GOARCH}
version: ${VERSION}
section: database
maintainer: The miniredis authors
license: MIT
description: |
  Redis-compatible server
  It speaks Redis's protocol, and reads its configuration and data files.
depends:
  - passwd
contents:
  - {src: "${STAGE}/miniredis", dst: /usr/bin/miniredis, expand: true, file_info: {mode: 0755}}
  - {src: "${STAGE}/LICENSES", dst: /usr/share/doc/miniredis/copyright, expand: true, file_info: {mode: 0644}}
  - {src: "${STAGE}/miniredis.1.gz", dst: /usr/share/man/man1/miniredis.1.gz, expand: true, file_info: {mode: 0644}}
  - {src: cmd/miniredis/packaging/alerts.yml, dst: /usr/share/miniredis/alerts.yml, file_info: {mode: 0644}}
  - {src: cmd/miniredis/packaging/dashboard.json, dst: /usr/share/miniredis/dashboard.json, file_info: {mode: 0644}}
  - {src: docs/*.md, dst: /usr/share/doc/miniredis/, file_info: {mode: 0644}}
  - {src: cmd/miniredis/miniredis.service, dst: /lib/systemd/system/miniredis.service, file_info: {mode: 0644}}
  - {src: cmd/miniredis/miniredis.conf, dst: /etc/miniredis/miniredis.conf, type: config|noreplace, file_info: {mode: 0640}}
scripts:
  postinstall: cmd/miniredis/packaging/postinst
  preremove: cmd/miniredis/packaging/prerm
  postremove: cmd/miniredis/packaging/postrm
