#!/bin/sh
# embed.sh URL CONTENT-TYPE FILE [URL CONTENT-TYPE FILE]...: prints the table of api/files.h, as C.
set -eu

echo '#include "api/files.h"'
echo 'const struct embedded_file embedded_files[] = {'
while [ $# -gt 0 ]; do
    size=$(wc -c <"$3")
    echo "{\"$1\", \"$2\", $size, (const unsigned char[]){"
    od -An -v -tu1 "$3" | sed 's/[0-9][0-9]*/&,/g'
    echo '0}},'
    shift 3
done
echo '{0}};'
