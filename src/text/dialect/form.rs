//! FORM: what it prints and writes, and the declarations and definitions of its programs.

use std::borrow::Cow;

use super::grammar::{
    ARITHMETIC, Brackets, Builds, Fixity, Grammar, LineBreak, Meaning, Operator, POWER, Purpose,
    Style,
};
use super::layout::{Layout, Piece, Role, Spelling};
use super::names::{self, is_among};
use super::reader::Reader;
use super::scanner::Scanner;
use super::shapes;
use crate::functions::foreign::System;
use crate::{Atom, Builtin as B, Error, Pool, Reason, Result, Term, View};

pub static GRAMMAR: Grammar = Grammar {
    system: System::Form,
    operators: &[
        ARITHMETIC,
        &[
            Operator::new("^", Fixity::Alone, POWER, B::Pow),
            Operator::new("~**", Fixity::Alone, POWER, B::Pow),
            Operator::named("~.", Fixity::Alone, 700, "dot_"),
            Operator::refused("~=", Fixity::Left, "only a name can be given a value"),
        ],
    ],
    brackets: &[
        Brackets::new("(", ")", Purpose::Group(Builds::Nothing)),
        Brackets::new("(", ")", Purpose::Call),
    ],
    comments: &[],
    margin_comment: Some(b'*'),
    terminators: b";",
    line_break: LineBreak::Never,
    needs_terminator: true,
    assignments: &["="],
    keeps_programs: false,
    has_one_namespace: false,
    has_implicit_products: false,
    has_entrywise_matrices: false,
    has_trailing_commas: false,
    exponents: b"eE",
    name_marks: b"_$[",
    name,
    string: |_| Ok(None),
    number: crate::text::number::literal,
    atom,
    call,
    inert,
    apply: |head, args| shapes::check_callable(head).and_then(|()| head.pool().call(head, args)),
    has_locals: |_| false,
    is_abbreviation: |name| {
        name.starts_with('$') || name.strip_suffix('_').is_some_and(|rest| rest.starts_with('Z'))
    },
    preamble,
    style: Style {
        title: "FORM",
        is_lossless: false,
        atom: |term| {
            Ok(matches!(term.as_atom()?, Some(Atom::Float(_)))
                .then_some(Spelling::Refused(NO_FLOATS)))
        },
        call: |call| {
            Ok((call.head().as_builtin() == Some(B::Decimal))
                .then_some(Spelling::Refused(NO_FLOATS)))
        },
        last_resort,
        name: spelled,
        head: str::to_owned,
        abbreviation: ["#$xp", "$xp"],
        definition: ["Local ", " = ", ";"],
        declarations,
        nests_operators: false,
    },
};

const NO_FLOATS: &str = "it has no floating-point numbers";
/// The declarations of what does not commute.
const NONCOMMUTING: &str = "functions nfunctions ntensors";
/// FORM's own functions that do not commute.
const DIRAC: &str = "g_ gi_ g5_ g6_ g7_";

/// A name in square brackets can be any text. It differs from the same name without them.
fn name<'s>(scanner: &mut Scanner<'s>) -> Result<Option<Cow<'s, str>>> {
    if !scanner.sees("[") {
        return Ok(scanner.word("_$"));
    }
    let (start, mut text, mut depth) = (scanner.at, String::new(), 0usize);
    loop {
        match scanner.next_char() {
            None => return Err(scanner.error_at(start, "this bracket is never closed")),
            // FORM breaks a line anywhere in such a name, which has no spaces of its own.
            Some(c) if c.is_whitespace() || c == '\\' => continue,
            Some(c) => {
                depth = depth + usize::from(c == '[') - usize::from(c == ']');
                text.push(c);
            }
        }
        if depth == 0 {
            let inner = &text[1..text.len() - 1];
            return Ok(Some(if needs_no_brackets(inner) {
                text.into()
            } else {
                inner.to_owned().into()
            }));
        }
    }
}

fn needs_no_brackets(name: &str) -> bool {
    let rest = name.trim_start_matches('$').trim_end_matches('_');
    names::is_plain(rest) && !rest.contains('_') && !name.starts_with("xp")
}

fn spelled(name: &str) -> Option<String> {
    let is_safe = |c: char| c.is_ascii_alphanumeric() || "_+-*/^.".contains(c);
    match names::is_plain(name) && !name.contains('_') {
        true => Some(name.to_owned()),
        false => (!name.is_empty() && name.chars().all(is_safe) && !needs_no_brackets(name))
            .then(|| format!("[{name}]")),
    }
}

fn atom<'p>(pool: &'p Pool, name: &str) -> Meaning<'p> {
    match name {
        _ if let Some(builtin) = name.strip_prefix('%').and_then(B::from_name) => {
            Ok(Some(pool.builtin(builtin)))
        }
        _ if name.starts_with('$') => {
            Err(Error::invalid(Reason::BadText, "this variable has no value above"))
        }
        _ if is_among(DIRAC, name) => shapes::noncommuting(pool, name).map(Some),
        _ => Ok(None),
    }
}

fn call<'p>(pool: &'p Pool, name: &str, args: &[Term<'p>]) -> Meaning<'p> {
    match (name, args) {
        ("exp_" | "pow", [_, _]) => pool.apply(B::Pow, args).map(Some),
        ("denom_", &[below]) => pool.apply(B::Div, &[pool.atom(1)?, below]).map(Some),
        ("li2_", &[z]) => pool.apply(B::PolyLog, &[pool.atom(2)?, z]).map(Some),
        _ => Ok(None),
    }
}

fn inert<'p>(pool: &'p Pool, name: &str, args: &[Term<'p>]) -> Result<Term<'p>> {
    let head = match atom(pool, name)? {
        Some(head) => head,
        None if name.starts_with("%sympy.") => pool.string(&name[1..])?,
        None if name.ends_with('_') && needs_no_brackets(name) => {
            pool.string(&format!("form.{name}"))?
        }
        None => names::symbol(pool, name)?,
    };
    pool.call(head, args)
}

/// Every function is inert in FORM, so one that it has no name for is declared.
fn last_resort(term: Term<'_>) -> Result<Option<Layout<'_>>> {
    let declared = |atom: Atom<'_>, role| match atom {
        Atom::Builtin(builtin) => Some(Piece::Name(format!("[%{}]", builtin.name()?), role)),
        Atom::String(class)
            if role == Role::Function
                && class.strip_prefix("sympy.").is_some_and(names::is_plain) =>
        {
            Some(Piece::Name(format!("[%{class}]"), role))
        }
        _ => None,
    };
    Ok(match term.view()? {
        View::Atom(atom) => declared(atom, Role::Symbol).map(|name| Layout::new("").piece(name)),
        View::Call(call) if call.arity() > 0 => {
            let name = call.head().as_atom()?.and_then(|head| declared(head, Role::Function));
            name.map(|name| {
                Layout::new("").piece(name).called(&GRAMMAR, &Vec::from_iter(call.args()))
            })
        }
        View::Call(_) => None,
    })
}

fn declarations(symbols: &[&str], functions: &[&str]) -> Result<String> {
    if let Some(both) = symbols.iter().find(|symbol| functions.binary_search(symbol).is_ok()) {
        return Err(Error::invalid(
            Reason::no_spelling("FORM", both),
            format!("cannot write for FORM: {both} is both a symbol and a function; rename one"),
        ));
    }
    let line = |keyword, names: &[&str]| {
        if names.is_empty() { String::new() } else { format!("{keyword} {};\n", names.join(", ")) }
    };
    Ok(line("Symbols", symbols) + &line("CFunctions", &[functions, &["exp"]].concat()))
}

fn preamble(reader: &mut Reader<'_, '_>) -> Result<bool> {
    let scanner = &mut reader.scanner;
    let is_title =
        |title: &&str| scanner.sees(title) && scanner.source[..scanner.at].trim().is_empty();
    let is_statistics = (scanner.sees("Time =") || scanner.sees("WTime =")) && { *scanner }
        .take_line()
        .contains(" sec ");
    reader.is_log |= is_statistics || ["FORM ", "TFORM ", "ParFORM "].iter().any(is_title);
    if reader.is_log {
        return if starts_a_result(*scanner) {
            Ok(false)
        } else {
            skip_in_a_log(reader).map(|()| true)
        };
    }
    if scanner.sees("#$") {
        scanner.at += 1;
        return Ok(true);
    }
    if [".sort", ".end", ".global", "#-", "#+"].iter().any(|directive| scanner.sees(directive)) {
        scanner.take_line();
        return Ok(true);
    }
    let mut ahead = *scanner;
    let keyword = ahead.take_while(|c| c.is_ascii_alphabetic()).to_ascii_lowercase();
    let has_space = !ahead.take_while(char::is_whitespace).is_empty();
    let is_statement = has_space && ahead.peek().is_some_and(|c| c.is_alphanumeric() || c == '[');
    let is_short_for = |words: &str| words.split(' ').any(|word| word.starts_with(&keyword));
    match &*keyword {
        "print" | "format"
            if is_statement || ahead.sees(";") || keyword == "print" && ahead.sees("+") => {}
        "" if scanner.sees("#") => {
            return Err(scanner
                .error("FORM's preprocessor is not run here; import what the program prints"));
        }
        _ if keyword.is_empty() || !is_statement => return Ok(false),
        _ if is_short_for("local global") => {
            *scanner = ahead;
            return Ok(true);
        }
        _ if is_short_for(
            "symbols cfunctions commuting vectors indices index ctensors tensors on off brackets",
        ) => {}
        _ if is_short_for(NONCOMMUTING) => {
            reader.scanner = ahead;
            return declare_noncommuting(reader).map(|()| true);
        }

        _ => {
            return Err(
                scanner.error("FORM's statements are not run here; import what the program prints")
            );
        }
    }
    scanner.take_while(|c| c != ';');
    Ok(true)
}

/// In a log, a result starts in the fourth column, or optimised in the seventh. The program's own lines start in the fifth.
fn starts_a_result(mut scanner: Scanner<'_>) -> bool {
    let before = &scanner.source[..scanner.at];
    let indent = before.len() - before.trim_end_matches(' ').len();
    if !name(&mut scanner).is_ok_and(|name| name.is_some()) {
        return false;
    }
    if scanner.eat("(") {
        scanner.take_while(|c| c.is_ascii_alphanumeric() || c == ',');
        scanner.eat(")");
    }
    matches!(indent, 3 | 6) && scanner.sees("=") || indent == 3 && scanner.sees(" =")
}

/// Skips a line, or a statement of the program on it. Its declarations still say what does not commute.
fn skip_in_a_log(reader: &mut Reader<'_, '_>) -> Result<()> {
    let mut ahead = reader.scanner;
    let keyword = ahead.take_while(|c| c.is_ascii_alphabetic()).to_ascii_lowercase();
    let is_declaration =
        !keyword.is_empty() && NONCOMMUTING.split(' ').any(|word| word.starts_with(&keyword));
    // The statistics of an expression F start alike.
    if is_declaration
        && !ahead.take_while(|c| c == ' ' || c == ',').is_empty()
        && !ahead.sees("Terms ")
    {
        reader.scanner = ahead;
        return declare_noncommuting(reader);
    }
    reader.scanner.take_while(|c| !matches!(c, ';' | '\n' | '\r'));
    Ok(())
}

/// Reads up to the end of the statement.
fn declare_noncommuting(reader: &mut Reader<'_, '_>) -> Result<()> {
    while let Some(name) = name(&mut reader.scanner)? {
        let function = shapes::noncommuting(reader.pool, &name)?;
        let id = reader.scope.id_of(name)?;
        reader.scope.define(id, function, true);
        // Such as `(symmetric)`.
        if reader.scanner.eat("(") {
            reader.scanner.take_while(|c| c.is_ascii_alphabetic());
            reader.scanner.eat(")");
        }
        reader.scanner.take_while(|c| c == ',' || c.is_whitespace());
    }
    if reader.scanner.sees(";") { Ok(()) } else { Err(reader.scanner.unexpected("a name or ';'")) }
}
