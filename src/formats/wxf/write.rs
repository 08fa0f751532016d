//! A raw term to bytes.

use super::{LONG_REAL, PLAIN};
use crate::text::wolfram::meaning::args_of;
use crate::traverse::top_down;
use crate::{Atom, Error, Reason, Result, Term, View};

enum Step<'p> {
    Term(Term<'p>),
    Token(u8),
}

fn push_count(out: &mut Vec<u8>, token: u8, mut count: usize) {
    out.push(token);
    while count >= 0x80 {
        out.push(count as u8 | 0x80);
        count >>= 7;
    }
    out.push(count as u8);
}

fn push_text(out: &mut Vec<u8>, token: u8, text: &str) {
    push_count(out, token, text.len());
    out.extend(text.bytes());
}

fn push_atom(out: &mut Vec<u8>, atom: Atom<'_>) -> Result<()> {
    match atom {
        Atom::Int(int) if let Some(value) = int.to_i64() => {
            let fits = |&(_, width): &(u8, usize)| matches!(value >> (8 * width - 1), 0 | -1);
            let (token, width) =
                [(b'C', 1), (b'j', 2), (b'i', 4)].into_iter().find(fits).unwrap_or((b'L', 8));
            out.push(token);
            out.extend(&value.to_le_bytes()[..width]);
        }
        Atom::Int(int) => push_text(out, b'I', &int.to_string()),
        Atom::Float(value) => out.extend([b'r'].into_iter().chain(value.to_le_bytes())),
        Atom::String(text) => push_text(out, b'S', &text),
        Atom::Symbol(name) => push_text(out, b's', &name),
        Atom::Builtin(builtin) => {
            return Err(Error::invalid(
                Reason::no_spelling("WXF", builtin),
                format!("{builtin} has no spelling in WXF"),
            ));
        }
    }
    Ok(())
}

pub fn raw(root: Term<'_>) -> Result<Vec<u8>> {
    let pool = root.pool();
    let (association, long_real) = (pool.symbol("Association")?, pool.symbol(LONG_REAL)?);
    let (rule, delayed) = (pool.symbol("Rule")?, pool.symbol("RuleDelayed")?);
    let entry = |term| {
        for (token, head) in [(b'-', rule), (b':', delayed)] {
            if let Some(&[key, value]) = args_of(head, term)?.as_deref() {
                return Result::Ok(Some([Step::Token(token), Step::Term(key), Step::Term(value)]));
            }
        }
        Ok(None)
    };
    let mut out = PLAIN.to_vec();
    top_down([Step::Term(root)], |step, below| {
        let call = match step {
            Step::Token(token) => {
                out.push(token);
                return Ok(());
            }
            Step::Term(term) => match term.view()? {
                View::Call(call) => call,
                View::Atom(atom) => {
                    push_atom(&mut out, atom)?;
                    return Ok(());
                }
            },
        };
        if call.head() == long_real
            && let Some([digits]) = call.args_array()
            && let Some(Atom::String(digits)) = digits.as_atom()?
        {
            push_text(&mut out, b'R', &digits);
        } else if call.head() == association
            && let Some(entries) = call.args().map(entry).collect::<Result<Option<Vec<_>>>>()?
        {
            push_count(&mut out, b'A', call.arity());
            below.visit(entries.into_iter().flatten());
        } else {
            push_count(&mut out, b'f', call.arity());
            below.visit(std::iter::once(call.head()).chain(call.args()).map(Step::Term));
        }
        Ok(())
    })?;
    Ok(out)
}
