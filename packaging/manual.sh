#!/bin/sh
# Prints the manual page of the given program. Each command's part comes from its --help, so the two agree.
set -eu
program=$1

describe() {
    "$program" "$1" --help | sed -e 's/\\/\\e/g' -e 's/-/\\-/g' -e "s/^[.']/\\\\\&&/" | awk '
        /^Usage: / { print ".SS " substr($0, 8); next }
        /^Options:/ { options = 1; next }
        /^Examples:/ { print ".PP\nExamples:\n.PP\n.RS 4"; examples = 1; next }
        /^$/ { print ".PP"; options = 0; next }
        examples { sub(/^ +/, ""); print $0 "\n.br"; next }
        options && /^  \\-/ { split(substr($0, 3), part, /  +/); print ".TP\n.B " part[1]; $0 = part[2] }
        { sub(/^ +/, "") }
        $0 != "" { print }
        END { if (examples) print ".RE" }'
}

cat <<PAGE
.TH PORTHOLE 1 "" "$("$program" --version)"
.ad l
.nh
.SH NAME
porthole, porthole-renderer \\- draw JSON scenes and 3D models, with or without a GPU
.SH SYNOPSIS
.B porthole
.IR COMMAND " [" OPTION ]...
.SH DESCRIPTION
Porthole turns scenes and model files into pictures, over HTTP or on the command line,
and streams live views of them to browsers.
It starts
.B porthole\\-renderer
processes to do the drawing; that program is not run by hand.
.SH COMMANDS
PAGE

for command in $("$program" --help | sed -n '/^Commands:/,/^$/s/^  \([a-z]*\).*/\1/p'); do
    describe "$command"
done

cat <<'PAGE'
.SH EXIT STATUS
0 on success, 1 on failure, and 2 after a mistake on the command line.
.SH FILES
.TP
.I ~/.local/share/porthole
The default data folder.
.TP
.I /var/lib/porthole
The data folder of
.BR porthole.service .
.TP
.I /etc/default/porthole
Variables for that service.
.SH SEE ALSO
A running server describes its routes at
.I /v1/openapi.json
and the scene language at
.IR /v1/scene.schema.json .
PAGE
