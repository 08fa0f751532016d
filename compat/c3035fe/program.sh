# A shell program written against c3035fe. It runs in a folder with a copy of `files/`.
set -euo pipefail

for store in model typed python; do
    exprpack ls $store.exdb
    exprpack verify $store.exdb --json | grep -o '"ok":true,"nodes":[0-9]*,"names":[0-9]*,"memo_entries":[0-9]*'
    exprpack stats $store.exdb --json | grep -o '"memo_entries_by_operation":{[^}]*}'
done
exprpack import packs.exdb model.expk.zst typed.expk --prefix p --json
exprpack ls packs.exdb p/ --json
exprpack export model.exdb -o again.expk
cmp again.expk model.expk

address=$(exprpack put new.exdb a 'x + x' --if-absent --lock-timeout 5)
exprpack put new.exdb a '@a*y' --expect "$address" --canon
exprpack get new.exdb "${address:0:8}" --no-mmap
exprpack get new.exdb a --format latex
exprpack pull new.exdb model.exdb --theirs --json
exprpack rm new.exdb J
exprpack gc new.exdb --drop-memo diff --json | grep -o '"memo_entries_dropped":[0-9]*'
exprpack salvage new.exdb salvaged.exdb
exprpack export new.exdb a enzyme/observables/ -o - --format infix
exprpack export new.exdb a -o a.wxf
exprpack import wxf.exdb a.wxf --max-bytes 100000
exprpack hash 'sin(k*x - w*t)'

exprpack canon 'x*x/2 + 1 + x^2' --format infix
exprpack subs 'x - y' x=y y=x --raw
exprpack diff @potential a1 --store model.exdb --format infix
exprpack jacobian @enzyme/rhs @enzyme/states --store model.exdb --save J2 --threads 2
exprpack hessian 'x^2*y' '[x, y]'
exprpack match '?n*?rest...' 'x*3*y' --if 'is_number(?n)'
echo 'log(?a) + log(?b) => log(?a*?b)' >logs.rules
exprpack rewrite 'log(x) + c + log(y)' --rules logs.rules --budget 100000
exprpack simplify 'sin(t)^2 + cos(t)^2'
exprpack optimize 'a*(2*3)/6' --iterations 5
exprpack eval '[x/y + x^3, x < y]' x=0.1 y=3
exprpack codegen 'x*y' --inputs '[x, y]' --lang c --name product | grep -q 'void product('

exprpack get new.exdb missing 2>/dev/null || echo "failure $?"
exprpack get --no-such-option 2>/dev/null || echo "usage $?"

while read -r command flags; do
    help=$(exprpack "$command" --help)
    for flag in $flags; do
        grep -qE -e "$flag([^a-z-]|$)" <<<"$help" || echo "$command has lost $flag"
    done
done <flags.txt
