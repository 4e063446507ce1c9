#!/bin/sh
# `make bench` calls this. Flags go to the harness; see `go run ./bench -h`.
set -eu
cd "$(dirname "$0")/.."
work=.cache/bench
mkdir -p $work
cp bench/nodered/* $work/
[ -d $work/node_modules/node-red ] || npm install --prefix $work --no-audit --no-fund --no-package-lock
go build -ldflags '-s -w' -o $work/floor ./bench/floor
go build -o $work/harness ./bench
$work/harness -work $work -agent "dist/edge-agent-linux-$(go env GOHOSTARCH)" "$@"
