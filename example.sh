#!/usr/bin/env bash
# Runs an example, after installing and building whatever is missing.
set -euo pipefail
root=$(cd "$(dirname "${BASH_SOURCE[0]}")" && pwd)

case "${1:-}" in
  api | batch | stream | logs | toots | kafka | grpc) ;;
  *)
    echo "Usage: ./example.sh api|batch|stream|logs|toots|kafka|grpc [arguments] [--config settings.properties]" >&2
    exit 2
    ;;
esac

if ! command -v node >/dev/null; then
  echo "The examples need Node.js 20.19 or later." >&2
  exit 1
fi
if [ ! "$root/node_modules/.package-lock.json" -nt "$root/package-lock.json" ]; then
  echo "Installing dependencies..." >&2
  (cd "$root" && npm ci --include=dev --loglevel=error >&2)
fi

exec "$root/node_modules/.bin/tsx" --tsconfig "$root/tsconfig.json" \
  "$root/examples/$1.ts" "${@:2}"
