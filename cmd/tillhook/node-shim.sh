#!/bin/sh
# This is "node" on the PATH of a command that Tillhook runs. It puts the preload back into a NODE_OPTIONS
# that a script has replaced, and starts the real Node.
bin=${0%/*}
preload=${bin%/*}/node-preload.cjs
case $NODE_OPTIONS in
*"$preload"*) ;;
*) export NODE_OPTIONS="$NODE_OPTIONS --require \"$preload\"" ;;
esac

# A version manager looks for "node" again, and must not find this one. The preload puts the folder back.
path=:$PATH:
while [ "${path#*:"$bin":}" != "$path" ]; do
  path=${path%%:"$bin":*}:${path#*:"$bin":}
done
path=${path#:}
PATH=${path%:}
exec node "$@"
